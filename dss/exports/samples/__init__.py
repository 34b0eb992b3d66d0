"""Samples of the residents, for a study: what is asked, the frame, the draw and its file."""
