p
  | Hello, $nobody
