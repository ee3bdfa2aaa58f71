-- Events only: what becomes of a control event says little about the rest.
ALTER TABLE streams ADD COLUMN dead_in_a_row INTEGER NOT NULL DEFAULT 0;
-- Its history has said that it is failing, and not yet that it has recovered.
ALTER TABLE streams ADD COLUMN is_in_trouble BOOLEAN NOT NULL DEFAULT 0;
UPDATE streams SET is_in_trouble = failing_since IS NOT NULL;
