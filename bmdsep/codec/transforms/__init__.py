"""The invertible transforms that encoder and decoder share."""
