"""The G-CRF layer in two generative models of faces, a VAE and a BEGAN."""
