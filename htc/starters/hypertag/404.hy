context $site
from _layout import %page
page $site 'Not found'
  p | There is nothing at this address.
