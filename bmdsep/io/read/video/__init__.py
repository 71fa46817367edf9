"""Video files, pipes and cameras, as streams of frames."""
