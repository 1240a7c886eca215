context $site, $post
from _layout import %page, %day
%neighbour other rel label
  -- The front matter of a post may have a `next` of its own, which is no post.
  if (other.url?)
    a rel=$rel href=$other.url
      small | $label
      | {other.title or 'Untitled'}
page $site $post.title $post.summary
  p .facts
    day $post
    for tag in post.groups.tags
      a .tag href=$tag.url | $tag.name
  article / $post.content
  nav .neighbours aria-label='More posts'
    neighbour $post.previous 'prev' '← Newer'
    neighbour $post.next 'next' 'Older →'
