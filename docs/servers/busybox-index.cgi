#!/bin/sh
# Put this in your site as cgi-bin/index.cgi, and make it executable. busybox runs it for each address that ends with a
# slash and has no index.html, so those get their index pages, routes, redirects and the 404 page.
export SCRIPT_NAME=/.site.htld
export SCRIPT_FILENAME="$HTLD_ROOT$SCRIPT_NAME"
exec /bin/htld
