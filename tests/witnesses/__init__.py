"""Exact solutions and hostile cases. They share no code with gemsem, not even the handling of the data."""
