"""What each part of the search gains, measured by switching it off."""
