ALTER TABLE "tokens" ADD COLUMN "identity_id" uuid;--> statement-breakpoint
ALTER TABLE "tokens" ADD COLUMN "terms" json;--> statement-breakpoint
CREATE INDEX "audit_events_namespace" ON "audit_events" USING btree (split_part("kind", '.', 1),"id");--> statement-breakpoint
CREATE INDEX "account_reset_codes_account_id_index" ON "account_reset_codes" USING btree ("account_id");--> statement-breakpoint
CREATE INDEX "flows_client_id_index" ON "flows" USING btree ("client_id");--> statement-breakpoint
CREATE INDEX "flows_identity_id_index" ON "flows" USING btree ("identity_id") WHERE "flows"."identity_id" is not null;--> statement-breakpoint
CREATE INDEX "identities_disabled" ON "identities" USING btree ("id") WHERE "identities"."disabled_at" is not null;--> statement-breakpoint
CREATE INDEX "identities_in_groups" ON "identities" USING gin ("groups") WHERE "identities"."groups" <> '{}';--> statement-breakpoint
CREATE INDEX "limit_counters_party" ON "limit_counters" USING btree (split_part("key", ':', 2));--> statement-breakpoint
CREATE INDEX "mail_queue_recipient_index" ON "mail_queue" USING btree ("recipient");--> statement-breakpoint
CREATE INDEX "device_codes_client_id_index" ON "device_codes" USING btree ("client_id");--> statement-breakpoint
CREATE INDEX "grants_client_id_index" ON "grants" USING btree ("client_id");--> statement-breakpoint
CREATE INDEX "logout_notices_client_id_index" ON "logout_notices" USING btree ("client_id");