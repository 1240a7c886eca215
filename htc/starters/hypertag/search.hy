-- htld search="hits=posts"
context $site, $hits
from _layout import %page, %teaser
$words = htld.query.get('q', '')
$number = max(int(htld.query.page)? or 1, 1)
page $site 'Search'
  form role='search' action='/search'
    input type='search' name='q' value=$words aria-label='Words to find'
    button | Search
  if words
    p | {hits.count or 'No'} {'post' if hits.count == 1 else 'posts'} found.
    ul .posts
      for hit in hits.items
        teaser $hit
          p
            | $hit.excerpt.before
            ... mark | $hit.excerpt.match
            ... | $hit.excerpt.after
  -- A search gives twenty posts at a time.
  if hits.count > 20
    nav .neighbours aria-label='Pages'
      if number > 1
        a rel='prev' href="/search?q=$words&page={number - 1}" | ← Better matches
      if hits.count > 20 * number
        a rel='next' href="/search?q=$words&page={number + 1}" | More matches →
