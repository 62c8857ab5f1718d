ALTER TABLE "client_logos" DROP CONSTRAINT "client_logos_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "consents" DROP CONSTRAINT "consents_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "flows" DROP CONSTRAINT "flows_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "delivered_keys" DROP CONSTRAINT "delivered_keys_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "device_codes" DROP CONSTRAINT "device_codes_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "grants" DROP CONSTRAINT "grants_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "logout_notices" DROP CONSTRAINT "logout_notices_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "service_tokens" DROP CONSTRAINT "service_tokens_client_id_clients_id_fk";--> statement-breakpoint
ALTER TABLE "audit_events" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "client_logos" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "clients" ALTER COLUMN "id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "clients" ALTER COLUMN "id" SET DEFAULT gen_random_uuid()::text;--> statement-breakpoint
ALTER TABLE "consents" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "flows" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "delivered_keys" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "device_codes" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "grants" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "logout_notices" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
ALTER TABLE "service_tokens" ALTER COLUMN "client_id" SET DATA TYPE text;--> statement-breakpoint
CREATE INDEX "clients_key_group_index" ON "clients" USING btree ("key_group");--> statement-breakpoint
ALTER TABLE "client_logos" ADD CONSTRAINT "client_logos_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "consents" ADD CONSTRAINT "consents_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "flows" ADD CONSTRAINT "flows_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "delivered_keys" ADD CONSTRAINT "delivered_keys_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "device_codes" ADD CONSTRAINT "device_codes_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "logout_notices" ADD CONSTRAINT "logout_notices_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "service_tokens" ADD CONSTRAINT "service_tokens_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "clients"("id") ON DELETE cascade ON UPDATE no action;
