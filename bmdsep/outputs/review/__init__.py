"""review.html, and the pictures on its cards. `page/` holds its HTML, CSS and JavaScript."""
