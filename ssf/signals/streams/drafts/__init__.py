"""Features that only the expired SCIM drafts have: feeds, subscriptions, the challenge and pacing."""
