context $site, $tag
from _layout import %page, %teasers
page $site "Tagged “$tag.name”"
  teasers $tag.items
