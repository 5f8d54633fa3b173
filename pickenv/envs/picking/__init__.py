"""The environments of picking and delivery."""
