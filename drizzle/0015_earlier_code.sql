ALTER TABLE "flows" ADD COLUMN "earlier_code_mac" text;--> statement-breakpoint
ALTER TABLE "flows" ADD COLUMN "earlier_code_sent_at" timestamp with time zone;