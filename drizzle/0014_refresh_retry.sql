ALTER TABLE "tokens" ADD COLUMN "retry_hash" "bytea";--> statement-breakpoint
ALTER TABLE "tokens" ADD COLUMN "parent_hash" "bytea";