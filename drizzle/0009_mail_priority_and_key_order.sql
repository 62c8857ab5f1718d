ALTER TABLE "webauthn_credentials" ADD COLUMN "rp_id" text;--> statement-breakpoint
ALTER TABLE "identities" ADD COLUMN "imported_issuer" text;--> statement-breakpoint
ALTER TABLE "limit_counters" ADD COLUMN "under_way" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "limit_counters" ADD COLUMN "under_way_until" timestamp with time zone;--> statement-breakpoint
ALTER TABLE "mail_queue" ADD COLUMN "priority" smallint DEFAULT 1 NOT NULL;--> statement-breakpoint
ALTER TABLE "sealing_keys" ADD COLUMN "pending" boolean DEFAULT false NOT NULL;--> statement-breakpoint
ALTER TABLE "signing_keys" ADD COLUMN "position" integer DEFAULT 0 NOT NULL;--> statement-breakpoint
ALTER TABLE "signing_keys" ADD COLUMN "started" boolean DEFAULT false NOT NULL;--> statement-breakpoint
CREATE INDEX "mail_queue_priority_send_at_index" ON "mail_queue" USING btree ("priority","send_at");--> statement-breakpoint
CREATE INDEX "account_reset_codes_expires_at_index" ON "account_reset_codes" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "challenge_sessions_expires_at_index" ON "challenge_sessions" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "srp_exchanges_expires_at_index" ON "srp_exchanges" USING btree ("expires_at");