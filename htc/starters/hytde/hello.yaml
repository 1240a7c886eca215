# HyTDE binds text and never markup, so a post is a list of paragraphs.
title: Hello, world
date: 2026-01-05
paragraphs:
  - This post is the file _posts/hello.yaml. Change it while htc serve runs, and this page reloads.
  - Each further file in that folder is a further post, at the address of its name.
