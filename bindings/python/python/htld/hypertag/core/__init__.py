"""The classes of Hypertag, in the modules where the original has them."""
