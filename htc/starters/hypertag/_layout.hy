-- The frame of every page, and the parts that several pages show.
from hypertag.django.filters import $date, $truncatechars
%page @content site heading summary=''
  doctype
  html lang='en'
    head
      meta charset='utf-8'
      meta name='viewport' content='width=device-width, initial-scale=1'
      title | {heading or 'Untitled'} · $site.title
      meta name='description' content={summary or site.tagline : truncatechars(160)}
      link rel='stylesheet' href='/style.css'
      link rel='alternate' type='application/atom+xml' title=$site.title href='/feed.xml'
    body
      header
        a href='/' | $site.title
        nav aria-label='Site'
          a href='/tags/' | Tags
          a href='/search' | Search
      main
        h1 | {heading or 'Untitled'}
        @content
      footer
        a href='/feed.xml' | Follow the feed
%day post
  if post.date
    time datetime=$post.timestamp | {post.date : date('j F Y')}
%teaser @text post
  li
    h2 : a href=$post.url | {post.title or 'Untitled'}
    day $post
    @text
%teasers posts
  ul .posts
    for post in posts
      teaser $post
        p | {post.summary : truncatechars(240)}
