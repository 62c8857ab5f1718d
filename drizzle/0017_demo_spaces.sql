CREATE TABLE "demo_entries" (
	"space" text NOT NULL,
	"position" integer NOT NULL,
	"entry" text NOT NULL,
	CONSTRAINT "demo_entries_space_position_pk" PRIMARY KEY("space","position")
);
--> statement-breakpoint
CREATE TABLE "demo_records" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"space" text NOT NULL,
	"author" uuid NOT NULL,
	"record" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "demo_spaces" (
	"id" text PRIMARY KEY NOT NULL,
	"name" text,
	"members" text[] NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
ALTER TABLE "demo_attachments" ADD COLUMN "record" uuid;--> statement-breakpoint
ALTER TABLE "demo_entries" ADD CONSTRAINT "demo_entries_space_demo_spaces_id_fk" FOREIGN KEY ("space") REFERENCES "public"."demo_spaces"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "demo_records" ADD CONSTRAINT "demo_records_space_demo_spaces_id_fk" FOREIGN KEY ("space") REFERENCES "public"."demo_spaces"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "demo_records" ADD CONSTRAINT "demo_records_author_identities_id_fk" FOREIGN KEY ("author") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "demo_records_space_index" ON "demo_records" USING btree ("space");--> statement-breakpoint
CREATE INDEX "demo_records_author_index" ON "demo_records" USING btree ("author");--> statement-breakpoint
ALTER TABLE "demo_attachments" ADD CONSTRAINT "demo_attachments_record_demo_records_id_fk" FOREIGN KEY ("record") REFERENCES "public"."demo_records"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "demo_attachments_record_index" ON "demo_attachments" USING btree ("record");