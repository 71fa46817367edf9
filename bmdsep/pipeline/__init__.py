"""The stream of frames: the sample, the scene, the layers, and the memory that they take."""
