CREATE TABLE "retained_copies" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"label" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"erase_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "retained_rows" (
	"copy_id" uuid NOT NULL,
	"position" integer NOT NULL,
	"content" text NOT NULL,
	CONSTRAINT "retained_rows_copy_id_position_pk" PRIMARY KEY("copy_id","position")
);
--> statement-breakpoint
ALTER TABLE "accounts" ALTER COLUMN "password_params" SET DATA TYPE text;--> statement-breakpoint
-- Under its old name, a node of the first release would serve the sealed value as if it were parameters. Now it can
-- neither read nor write an account, so no unsealed row can follow those that lib/keys/sealing.ts finds.
ALTER TABLE "accounts" RENAME COLUMN "password_params" TO "hash_params";--> statement-breakpoint
ALTER TABLE "limit_counters" ADD COLUMN "given_back" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "retained_rows" ADD CONSTRAINT "retained_rows_copy_id_retained_copies_id_fk" FOREIGN KEY ("copy_id") REFERENCES "public"."retained_copies"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "retained_copies_erase_at_index" ON "retained_copies" USING btree ("erase_at");--> statement-breakpoint
CREATE INDEX "accounts_unsealed" ON "accounts" USING btree ("id") WHERE ("accounts"."hash_params" not like 'v1.%' or "accounts"."backup" not like 'v1.%');--> statement-breakpoint
CREATE INDEX "backup_archives_unsealed" ON "backup_archives" USING btree ("id") WHERE "backup_archives"."data" not like 'v1.%';