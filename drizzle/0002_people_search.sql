-- The search for people gives the same results without this index, so a server that cannot have it goes without.
DO $$
BEGIN
	IF current_setting('server_encoding') = 'UTF8' THEN
		CREATE EXTENSION IF NOT EXISTS pg_trgm;
		CREATE INDEX "identities_search" ON "identities" USING gin (
			lower(regexp_replace(normalize("email" || chr(10) || "display_name", nfd), '[\u0300-\u036f]', '', 'g') COLLATE "C") gin_trgm_ops
		);
		-- Sampling an empty table would have the planner take it for a small one.
		IF EXISTS (SELECT FROM "identities") THEN
			ANALYZE "identities";
		END IF;
	END IF;
EXCEPTION WHEN feature_not_supported OR undefined_file OR insufficient_privilege OR undefined_object THEN
	NULL;
END $$;
