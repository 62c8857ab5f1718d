CREATE TABLE "former_addresses" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"email" text NOT NULL,
	"identity_id" uuid NOT NULL,
	"position" integer NOT NULL,
	"disowned" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "former_addresses_email_unique" UNIQUE("email")
);
--> statement-breakpoint
CREATE TABLE "retained_uses" (
	"copy_id" uuid NOT NULL,
	"digest" "bytea" NOT NULL,
	CONSTRAINT "retained_uses_copy_id_digest_pk" PRIMARY KEY("copy_id","digest")
);
--> statement-breakpoint
CREATE TABLE "retained_values" (
	"digest" "bytea" PRIMARY KEY NOT NULL,
	"content" text NOT NULL
);
--> statement-breakpoint
ALTER TABLE "backup_archives" ADD COLUMN "digest" "bytea";--> statement-breakpoint
ALTER TABLE "link_codes" ADD COLUMN "purpose" text DEFAULT 'link' NOT NULL;--> statement-breakpoint
ALTER TABLE "totp_enrolments" ADD COLUMN "token_hash" "bytea";--> statement-breakpoint
ALTER TABLE "upstream_links" ADD COLUMN "offered_email" text;--> statement-breakpoint
ALTER TABLE "former_addresses" ADD CONSTRAINT "former_addresses_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "retained_uses" ADD CONSTRAINT "retained_uses_copy_id_retained_copies_id_fk" FOREIGN KEY ("copy_id") REFERENCES "public"."retained_copies"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "retained_uses" ADD CONSTRAINT "retained_uses_digest_retained_values_digest_fk" FOREIGN KEY ("digest") REFERENCES "public"."retained_values"("digest") ON DELETE no action ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "former_addresses_identity_id_index" ON "former_addresses" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "former_addresses_expires_at_index" ON "former_addresses" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "retained_uses_digest_index" ON "retained_uses" USING btree ("digest");--> statement-breakpoint
CREATE INDEX "flows_on_upstream" ON "flows" USING btree ("id") WHERE "flows"."upstream_word" is not null;