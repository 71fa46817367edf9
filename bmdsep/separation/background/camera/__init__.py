"""Where the camera points: the pose of each frame, and the views in which the scene is learnt."""
