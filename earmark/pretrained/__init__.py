"""Pretrained speech encoders, as a front end for the models that Earmark trains."""
