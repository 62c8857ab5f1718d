CREATE TABLE "frozen_key_groups" (
	"key_group" text NOT NULL,
	"client_id" text NOT NULL,
	CONSTRAINT "frozen_key_groups_key_group_client_id_pk" PRIMARY KEY("key_group","client_id")
);
--> statement-breakpoint
ALTER TABLE "audit_events" ADD COLUMN "erased_identity_id" uuid;--> statement-breakpoint
ALTER TABLE "notifications" ADD COLUMN "sender" jsonb;--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "claims" json DEFAULT '[]'::json NOT NULL;--> statement-breakpoint
ALTER TABLE "consents" ADD COLUMN "tos_uri" text;--> statement-breakpoint
ALTER TABLE "consents" ADD COLUMN "tos_accepted_at" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "consents" ADD COLUMN "policy_uri" text;--> statement-breakpoint
ALTER TABLE "consents" ADD COLUMN "policy_accepted_at" timestamp with time zone;--> statement-breakpoint
CREATE INDEX "audit_events_erased_identity_id_index" ON "audit_events" USING btree ("erased_identity_id") WHERE "audit_events"."erased_identity_id" is not null;--> statement-breakpoint
CREATE INDEX "audit_events_refusals" ON "audit_events" USING btree ("created_at") WHERE "audit_events"."kind" = 'user.refused';--> statement-breakpoint
INSERT INTO "frozen_key_groups" SELECT DISTINCT "key_group", "client_id" FROM "key_deliveries";--> statement-breakpoint
-- No URL was recorded, so a consent counts for the app's present one. Its time is in the audit log, while that lasts.
UPDATE "consents" SET "tos_uri" = "clients"."tos_uri", "tos_accepted_at" = coalesce((
	SELECT min("created_at") FROM "audit_events"
	WHERE "identity_id" = "consents"."identity_id" AND "client_id" = "consents"."client_id" AND "kind" = 'user.consent'
		AND "created_at" >= "consents"."created_at" AND 'tos' = ANY (string_to_array("details" ->> 'scope', ' '))
	), "consents"."created_at")
FROM "clients" WHERE "clients"."id" = "consents"."client_id" AND 'tos' = ANY ("scopes");--> statement-breakpoint
UPDATE "consents" SET "policy_uri" = "clients"."policy_uri", "policy_accepted_at" = coalesce((
	SELECT min("created_at") FROM "audit_events"
	WHERE "identity_id" = "consents"."identity_id" AND "client_id" = "consents"."client_id" AND "kind" = 'user.consent'
		AND "created_at" >= "consents"."created_at" AND 'privacy_policy' = ANY (string_to_array("details" ->> 'scope', ' '))
	), "consents"."created_at")
FROM "clients" WHERE "clients"."id" = "consents"."client_id" AND 'privacy_policy' = ANY ("scopes");
