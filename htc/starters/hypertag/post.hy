-- htld const="post=_posts/$slug.md"
context $site, $post
from _layout import %page
page $site $post.title
  time | $post.date
  -- `inline` keeps the page's indentation out of the post's own `pre` blocks.
  article : inline / $post.content
