-- An operator issues a long-lived token to a receiver that has no OAuth.
ALTER TABLE tokens ADD COLUMN is_long_lived BOOLEAN NOT NULL DEFAULT 0;
UPDATE tokens SET is_long_lived = 1 WHERE role = 'receiver' AND expires_at IS NULL;
CREATE INDEX tokens_long_lived ON tokens (owner) WHERE is_long_lived;
ALTER TABLE tokens ADD COLUMN issued_at REAL;  -- NULL if an earlier release issued it
ALTER TABLE tokens ADD COLUMN refused_at REAL;  -- when a long-lived token was last used after its expiry

-- The provider's account with which an operator first signed in.
ALTER TABLE operators ADD COLUMN provider_issuer TEXT;
ALTER TABLE operators ADD COLUMN provider_subject TEXT;
