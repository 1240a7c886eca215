%page @body heading
  h1 | $heading
  @ body
