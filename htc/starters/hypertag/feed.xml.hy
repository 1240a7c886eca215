context $site, $posts
custom 'feed' xmlns='http://www.w3.org/2005/Atom' xml:base="$site.url$htld.base"
  title | $site.title
  custom 'subtitle' | $site.tagline
  custom 'id' | $site.url$htld.base
  custom 'link' href="$site.url$htld.base"
  custom 'link' rel='self' href="$site.url{htld.base}feed.xml"
  custom 'author' : custom 'name' | $site.title
  custom 'updated' | {posts[0].timestamp? or '1970-01-01T00:00:00Z'}
  for post in posts[:20]
    -- Atom needs a date for each entry.
    if post.date
      custom 'entry'
        title | $post.title
        custom 'id' | $site.url$post.url
        custom 'link' href={site.url + post.url}
        custom 'updated' | $post.timestamp
        summary | $post.summary
        -- `inline` keeps the feed's indentation out of the post's code.
        custom 'content' type='html' : inline | $post.content
