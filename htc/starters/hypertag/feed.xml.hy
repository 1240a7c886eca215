context $site, $posts
custom 'feed' xmlns='http://www.w3.org/2005/Atom' xml:base="$site.url/"
  title | $site.title
  custom 'subtitle' | $site.tagline
  custom 'id' | $site.url/
  custom 'link' href="$site.url/"
  custom 'link' rel='self' href="$site.url/feed.xml"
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
