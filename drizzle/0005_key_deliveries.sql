CREATE TABLE "key_deliveries" (
	"identity_id" uuid NOT NULL,
	"key_group" text NOT NULL,
	"client_id" text NOT NULL,
	"origin" text NOT NULL,
	"app_name" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "key_deliveries_pk" PRIMARY KEY("identity_id","key_group","client_id","origin")
);
--> statement-breakpoint
ALTER TABLE "key_deliveries" ADD CONSTRAINT "key_deliveries_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "key_deliveries_key_group_client_id_identity_id_index" ON "key_deliveries" USING btree ("key_group","client_id","identity_id");--> statement-breakpoint
-- Only the app was recorded, so each origin that it has now counts as allowed. The spelling is that of lib/keys/delivery.ts.
INSERT INTO "key_deliveries" ("identity_id", "key_group", "client_id", "origin", "app_name")
WITH "origins" AS MATERIALIZED (
	SELECT DISTINCT "id", coalesce("key_group", "id") AS "key_group", "name", coalesce(
		CASE WHEN "secret_hash" IS NULL AND "jwks" IS NULL AND "jwks_uri" IS NULL
			THEN substring(lower("uri") from '^(https?://(?:localhost|127\.0\.0\.1|\[::1\]))(?:[:/?]|$)') END,
		regexp_replace(substring(lower("uri") from '^https?://[^/?]+'), '^(http:.*):80$|^(https:.*):443$', '\1\2'),
		substring(lower("uri") from '^[^:]+:'),
		'') AS "origin"
	FROM "clients" LEFT JOIN unnest("redirect_uris") AS "uri" ON true
)
SELECT "identity_id", "key_group", "client_id", "origin", "name"
FROM "delivered_keys" JOIN "origins" ON "origins"."id" = "client_id";--> statement-breakpoint
-- An older node then fails to deliver a key, where it would have delivered one without asking.
DROP TABLE "delivered_keys";
