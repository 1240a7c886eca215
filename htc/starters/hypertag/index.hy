context $site, $posts
from _layout import %page
from hypertag.django.filters import $dictsortreversed
page $site $site.tagline
  ul .posts
    for post in dictsortreversed(posts, 'date')
      li
        a href="/posts/$post.slug" | $post.title
        time | $post.date
