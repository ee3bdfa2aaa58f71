"""Who is who, as sources tell it by SCIM, webhooks and imports."""
