context $site, $listing
from _layout import %page, %teasers
page $site (site.tagline if listing.number == 1 else "Page $listing.number of $listing.count")
  teasers $listing.items
  if listing.count > 1
    nav .neighbours aria-label='Pages'
      if listing.previous
        a rel='prev' href=$listing.previous.url | ← Newer posts
      if listing.next
        a rel='next' href=$listing.next.url | Older posts →
