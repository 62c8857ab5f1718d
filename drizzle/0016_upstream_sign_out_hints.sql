ALTER TABLE "upstream_sign_ins" ADD COLUMN "id_token" text;--> statement-breakpoint
ALTER TABLE "upstream_sign_ins" ADD COLUMN "browser_hash" "bytea";--> statement-breakpoint
CREATE INDEX "upstream_sign_ins_browser_hash_index" ON "upstream_sign_ins" USING btree ("browser_hash");--> statement-breakpoint
CREATE INDEX "upstream_tests_upstream_id_index" ON "upstream_tests" USING btree ("upstream_id");--> statement-breakpoint
CREATE INDEX "upstream_tests_expires_at_index" ON "upstream_tests" USING btree ("expires_at");