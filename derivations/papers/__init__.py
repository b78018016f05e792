"""What each source paper prints, as claims to be audited."""
