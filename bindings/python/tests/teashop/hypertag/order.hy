context $csrf_input, $form
form method="post"
  / $csrf_input
  / $form
