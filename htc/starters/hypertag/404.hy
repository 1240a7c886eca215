context $site
from _layout import %page
page $site 'Not found'
  p / There is nothing at this address. Try <a href="/">the newest posts</a>, or <a href="/search">a search</a>.
