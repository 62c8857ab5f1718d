CREATE TABLE "demo_attachments" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"note" uuid,
	"details" text NOT NULL,
	"header" text NOT NULL,
	"body" "bytea" NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "demo_shares" DROP CONSTRAINT "demo_shares_sender_identities_id_fk";
--> statement-breakpoint
DROP INDEX "demo_shares_sender_index";--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "rotate_refresh" boolean DEFAULT true NOT NULL;--> statement-breakpoint
ALTER TABLE "demo_shares" ADD COLUMN "sender_email" text DEFAULT '' NOT NULL;--> statement-breakpoint
ALTER TABLE "demo_attachments" ADD CONSTRAINT "demo_attachments_note_demo_notes_id_fk" FOREIGN KEY ("note") REFERENCES "public"."demo_notes"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "demo_attachments_note_index" ON "demo_attachments" USING btree ("note");--> statement-breakpoint
UPDATE "demo_shares" SET "sender_email" = "identities"."email" FROM "identities" WHERE "identities"."id" = "demo_shares"."sender";
