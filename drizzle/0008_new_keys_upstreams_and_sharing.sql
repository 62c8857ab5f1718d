CREATE TABLE "approvals" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"account_id" uuid NOT NULL,
	"requester_id" uuid NOT NULL,
	"approver_id" uuid,
	"commitment" text NOT NULL,
	"approver_key" text,
	"requester_key" text,
	"wrap" text,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "approvals_requesterId_unique" UNIQUE("requester_id")
);
--> statement-breakpoint
CREATE TABLE "trusted_browsers" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"account_id" uuid NOT NULL,
	"other_share_hash" text NOT NULL,
	"share" text NOT NULL,
	"browser_hash" "bytea" NOT NULL,
	"session_id" uuid,
	"user_agent" text NOT NULL,
	"address" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"last_used_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "trusted_browsers_accountId_otherShareHash_unique" UNIQUE("account_id","other_share_hash")
);
--> statement-breakpoint
CREATE TABLE "sign_in_failures" (
	"day" date PRIMARY KEY NOT NULL,
	"count" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "upstream_domains" (
	"domain" text PRIMARY KEY NOT NULL,
	"upstream_id" text NOT NULL
);
--> statement-breakpoint
CREATE TABLE "upstream_links" (
	"issuer" text NOT NULL,
	"subject" text NOT NULL,
	"identity_id" uuid NOT NULL,
	"groups" text[] NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "upstream_links_issuer_subject_pk" PRIMARY KEY("issuer","subject"),
	CONSTRAINT "upstream_links_identityId_issuer_unique" UNIQUE("identity_id","issuer")
);
--> statement-breakpoint
CREATE TABLE "upstream_sign_ins" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"upstream_id" text NOT NULL,
	"identity_id" uuid NOT NULL,
	"subject" text NOT NULL,
	"sid" text,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "upstreams" (
	"id" text PRIMARY KEY NOT NULL,
	"name" text NOT NULL,
	"issuer" text NOT NULL,
	"client_id" text NOT NULL,
	"secret" text NOT NULL,
	"level" integer NOT NULL,
	"groups_claim" text,
	"max_age_hours" double precision NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "upstreams_issuer_unique" UNIQUE("issuer")
);
--> statement-breakpoint
CREATE TABLE "demo_shares" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"sender" uuid NOT NULL,
	"recipient" uuid NOT NULL,
	"message" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "directory_entries" (
	"identity_id" uuid NOT NULL,
	"key_group" text NOT NULL,
	"keys" json NOT NULL,
	"keyring_proof" "bytea" NOT NULL,
	CONSTRAINT "directory_entries_identity_id_key_group_pk" PRIMARY KEY("identity_id","key_group")
);
--> statement-breakpoint
ALTER TABLE "accounts" ALTER COLUMN "hash_params" DROP NOT NULL;--> statement-breakpoint
ALTER TABLE "accounts" ALTER COLUMN "password_verifier" DROP NOT NULL;--> statement-breakpoint
ALTER TABLE "flows" ADD COLUMN "upstream_visit" json;--> statement-breakpoint
ALTER TABLE "flows" ADD COLUMN "upstream_word" json;--> statement-breakpoint
ALTER TABLE "identities" ADD COLUMN "imported_id" text;--> statement-breakpoint
ALTER TABLE "grants" ADD COLUMN "upstream_sign_in_id" uuid;--> statement-breakpoint
ALTER TABLE "sessions" ADD COLUMN "upstream_sign_in_id" uuid;--> statement-breakpoint
ALTER TABLE "approvals" ADD CONSTRAINT "approvals_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "approvals" ADD CONSTRAINT "approvals_requester_id_sessions_id_fk" FOREIGN KEY ("requester_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "approvals" ADD CONSTRAINT "approvals_approver_id_sessions_id_fk" FOREIGN KEY ("approver_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "trusted_browsers" ADD CONSTRAINT "trusted_browsers_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "trusted_browsers" ADD CONSTRAINT "trusted_browsers_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE set null ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "upstream_domains" ADD CONSTRAINT "upstream_domains_upstream_id_upstreams_id_fk" FOREIGN KEY ("upstream_id") REFERENCES "public"."upstreams"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "upstream_links" ADD CONSTRAINT "upstream_links_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "upstream_sign_ins" ADD CONSTRAINT "upstream_sign_ins_upstream_id_upstreams_id_fk" FOREIGN KEY ("upstream_id") REFERENCES "public"."upstreams"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "upstream_sign_ins" ADD CONSTRAINT "upstream_sign_ins_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "demo_shares" ADD CONSTRAINT "demo_shares_sender_identities_id_fk" FOREIGN KEY ("sender") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "demo_shares" ADD CONSTRAINT "demo_shares_recipient_identities_id_fk" FOREIGN KEY ("recipient") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "directory_entries" ADD CONSTRAINT "directory_entries_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "approvals_account_id_index" ON "approvals" USING btree ("account_id");--> statement-breakpoint
CREATE INDEX "approvals_approver_id_index" ON "approvals" USING btree ("approver_id");--> statement-breakpoint
CREATE INDEX "approvals_created_at_index" ON "approvals" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "trusted_browsers_session_id_index" ON "trusted_browsers" USING btree ("session_id");--> statement-breakpoint
CREATE INDEX "trusted_browsers_last_used_at_index" ON "trusted_browsers" USING btree ("last_used_at");--> statement-breakpoint
CREATE INDEX "upstream_domains_upstream_id_index" ON "upstream_domains" USING btree ("upstream_id");--> statement-breakpoint
CREATE INDEX "upstream_sign_ins_upstream_id_subject_index" ON "upstream_sign_ins" USING btree ("upstream_id","subject");--> statement-breakpoint
CREATE INDEX "upstream_sign_ins_upstream_id_sid_index" ON "upstream_sign_ins" USING btree ("upstream_id","sid");--> statement-breakpoint
CREATE INDEX "upstream_sign_ins_identity_id_index" ON "upstream_sign_ins" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "upstream_sign_ins_expires_at_index" ON "upstream_sign_ins" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "demo_shares_sender_index" ON "demo_shares" USING btree ("sender");--> statement-breakpoint
CREATE INDEX "demo_shares_recipient_index" ON "demo_shares" USING btree ("recipient");--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_upstream_sign_in_id_upstream_sign_ins_id_fk" FOREIGN KEY ("upstream_sign_in_id") REFERENCES "public"."upstream_sign_ins"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sessions" ADD CONSTRAINT "sessions_upstream_sign_in_id_upstream_sign_ins_id_fk" FOREIGN KEY ("upstream_sign_in_id") REFERENCES "public"."upstream_sign_ins"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "audit_events_sign_ins" ON "audit_events" USING btree ("created_at") WHERE "audit_events"."kind" = 'user.sign_in';--> statement-breakpoint
CREATE INDEX "identities_imported" ON "identities" USING btree ("imported_id") WHERE "identities"."imported_id" is not null;--> statement-breakpoint
CREATE INDEX "grants_upstream_sign_in_id_index" ON "grants" USING btree ("upstream_sign_in_id") WHERE "grants"."upstream_sign_in_id" is not null;--> statement-breakpoint
CREATE INDEX "sessions_upstream_sign_in_id_index" ON "sessions" USING btree ("upstream_sign_in_id") WHERE "sessions"."upstream_sign_in_id" is not null;