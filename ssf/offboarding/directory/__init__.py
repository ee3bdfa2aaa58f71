"""The directory of people, as sources report them through SCIM, webhooks and imports."""
