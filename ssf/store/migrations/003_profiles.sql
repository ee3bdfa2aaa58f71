ALTER TABLE receivers ADD COLUMN profile TEXT NOT NULL DEFAULT 'ssf';
ALTER TABLE receivers ADD COLUMN subject_shape TEXT;  -- NULL is the profile's own
ALTER TABLE receivers ADD COLUMN encryption_key JSON TEXT;
-- For private_key_jwt.
ALTER TABLE receivers ADD COLUMN client_key JSON TEXT;
ALTER TABLE receivers ADD COLUMN client_jwks_url TEXT;
-- Its client ID at the operator's identity provider.
ALTER TABLE receivers ADD COLUMN idp_client TEXT;
CREATE UNIQUE INDEX receivers_by_idp_client ON receivers (idp_client);

CREATE TABLE decryption_keys (
    kid TEXT PRIMARY KEY,
    algorithm TEXT NOT NULL,
    sealed_private_jwk TEXT NOT NULL,
    public_jwk JSON TEXT NOT NULL,
    created_at REAL NOT NULL
);
