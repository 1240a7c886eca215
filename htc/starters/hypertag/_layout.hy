%page @content site title
  doctype
  html lang='en'
    meta name='viewport' content='width=device-width, initial-scale=1'
    title | $title
    link rel='stylesheet' href='/style.css'
    header : a href='/' | $site.title
    main
      h1 | $title
      @content
