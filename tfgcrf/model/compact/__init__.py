"""The compact model, which is smaller and quicker to train than the sites model."""
