CREATE TABLE "upstream_tests" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"upstream_id" text NOT NULL,
	"token_hash" "bytea" NOT NULL,
	"answered" boolean DEFAULT false NOT NULL,
	"report" json,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "upstream_tests_tokenHash_unique" UNIQUE("token_hash")
);
--> statement-breakpoint
ALTER TABLE "logout_notices" DROP CONSTRAINT "logout_notices_client_id_clients_id_fk";
--> statement-breakpoint
ALTER TABLE "upstream_links" ADD COLUMN "dropped_groups" json;--> statement-breakpoint
ALTER TABLE "upstreams" ADD COLUMN "email_claim" text;--> statement-breakpoint
ALTER TABLE "upstreams" ADD COLUMN "trust_addresses" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "upstreams" ADD COLUMN "sign_out_url" text;--> statement-breakpoint
ALTER TABLE "grants" ADD COLUMN "sid" uuid;--> statement-breakpoint
ALTER TABLE "logout_notices" ADD COLUMN "last_uri" text;--> statement-breakpoint
ALTER TABLE "upstream_tests" ADD CONSTRAINT "upstream_tests_upstream_id_upstreams_id_fk" FOREIGN KEY ("upstream_id") REFERENCES "public"."upstreams"("id") ON DELETE cascade ON UPDATE no action;