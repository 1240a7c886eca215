title: Publishing
date: 2026-01-12
paragraphs:
  - When the site is ready, build it with htc build, and serve the result with htld-serve.
  - Names that start with an underscore are only sources, and stay out of the build.
