#!/bin/sh
# Put this in your site as cgi-bin/index.cgi, and make it executable. busybox runs it for a folder that has no
# index.html. (With I:index.htld, busybox 1.35 answers 404: it gives an index page to no interpreter.)
export SCRIPT_NAME="${REQUEST_URI%"?$QUERY_STRING"}index.htld"
export SCRIPT_FILENAME="$HTLD_ROOT$SCRIPT_NAME"
exec /bin/htld
