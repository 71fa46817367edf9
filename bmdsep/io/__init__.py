"""Reading and writing: video, images, arrays and factor files."""
