context $site, $lists, $posts, $tags
custom 'urlset' xmlns='http://www.sitemaps.org/schemas/sitemap/0.9'
  for collection in [lists, posts, tags]
    for entry in collection
      custom 'url' : custom 'loc' | $site.url$entry.url
