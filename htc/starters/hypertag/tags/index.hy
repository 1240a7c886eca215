context $site, $tags
from _layout import %page
page $site 'Tags'
  p .facts
    for tag in tags
      a .tag href=$tag.url | $tag.name ({len(tag.items)})
    else
      | No post has tags yet.
