"""Every word that a receiver says about its troubles, from what it has counted."""
