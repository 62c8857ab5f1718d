ALTER TABLE "link_codes" ADD COLUMN "earlier_mac" text;--> statement-breakpoint
ALTER TABLE "link_codes" ADD COLUMN "earlier_expires_at" timestamp with time zone;