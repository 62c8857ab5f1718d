CREATE TABLE "accounts" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"password_params" jsonb NOT NULL,
	"password_verifier" text NOT NULL,
	"credentials_id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"backup" text NOT NULL,
	"backup_version" integer DEFAULT 1 NOT NULL,
	"keyring" text,
	"keyring_proof" "bytea",
	"keyring_outdated" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "administrators" (
	"identity_id" uuid PRIMARY KEY NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "audit_events" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "audit_events_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"kind" text NOT NULL,
	"identity_id" uuid,
	"client_id" uuid,
	"actor" text,
	"address" text,
	"user_agent" text,
	"details" jsonb,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "account_reset_codes" (
	"session_id" uuid PRIMARY KEY NOT NULL,
	"account_id" uuid NOT NULL,
	"code_mac" text NOT NULL,
	"tries_left" integer NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "app_tokens" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"account_id" uuid NOT NULL,
	"token_hash" "bytea" NOT NULL,
	"name" text NOT NULL,
	"last_used_at" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "app_tokens_tokenHash_unique" UNIQUE("token_hash")
);
--> statement-breakpoint
CREATE TABLE "challenge_sessions" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"token_hash" "bytea" NOT NULL,
	"app_token_id" uuid NOT NULL,
	"opened" boolean DEFAULT false NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "challenge_sessions_tokenHash_unique" UNIQUE("token_hash")
);
--> statement-breakpoint
CREATE TABLE "challenges" (
	"account_id" uuid PRIMARY KEY NOT NULL,
	"salts" text[] NOT NULL,
	"verifier" text NOT NULL,
	"keychains" text NOT NULL,
	"failures" integer DEFAULT 0 NOT NULL,
	"set_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "retained_challenges" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"account_id" uuid NOT NULL,
	"salts" text[] NOT NULL,
	"verifier" text NOT NULL,
	"keychains" text NOT NULL,
	"reason" text NOT NULL,
	"day" date,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"erase_at" timestamp with time zone NOT NULL,
	CONSTRAINT "retained_challenges_accountId_day_unique" UNIQUE("account_id","day")
);
--> statement-breakpoint
CREATE TABLE "client_logos" (
	"client_id" uuid PRIMARY KEY NOT NULL,
	"image" "bytea",
	"error" text,
	"refresh_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "clients" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"name" text NOT NULL,
	"secret_hash" "bytea",
	"jwks" json,
	"jwks_uri" text,
	"redirect_uris" text[] NOT NULL,
	"post_logout_redirect_uris" text[] DEFAULT '{}' NOT NULL,
	"backchannel_logout_uri" text,
	"logo_uri" text,
	"logo_version" text,
	"tos_uri" text,
	"policy_uri" text,
	"trusted" boolean DEFAULT false NOT NULL,
	"min_acr" smallint DEFAULT 1 NOT NULL,
	"key_group" text,
	"device_flow" boolean DEFAULT false NOT NULL,
	"service_scopes" text[] DEFAULT '{}' NOT NULL,
	"require_par" boolean DEFAULT false NOT NULL,
	"require_dpop" boolean DEFAULT false NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "consents" (
	"identity_id" uuid NOT NULL,
	"client_id" uuid NOT NULL,
	"scopes" text[] NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "consents_identity_id_client_id_pk" PRIMARY KEY("identity_id","client_id")
);
--> statement-breakpoint
CREATE TABLE "demo_notes" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"owner" uuid NOT NULL,
	"ciphertext" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "flows" (
	"id" text PRIMARY KEY NOT NULL,
	"kind" text NOT NULL,
	"client_id" uuid NOT NULL,
	"browser_hash" "bytea" NOT NULL,
	"interaction" json NOT NULL,
	"revision" integer DEFAULT 0 NOT NULL,
	"attempt" integer DEFAULT 0 NOT NULL,
	"identity_id" uuid,
	"credentials_id" uuid,
	"reset" boolean DEFAULT false NOT NULL,
	"passed" text[] DEFAULT '{}' NOT NULL,
	"session_hash" "bytea",
	"code_mac" text,
	"code_sent_at" timestamp with time zone,
	"code_tries" integer DEFAULT 0 NOT NULL,
	"webauthn_challenge" text,
	"outcome" json,
	"resumed" boolean DEFAULT false NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "avatars" (
	"identity_id" uuid PRIMARY KEY NOT NULL,
	"image" "bytea" NOT NULL
);
--> statement-breakpoint
CREATE TABLE "identities" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"email" text NOT NULL,
	"account_id" uuid,
	"display_name" text NOT NULL,
	"avatar_id" uuid,
	"email_public" boolean DEFAULT false NOT NULL,
	"notifications" text DEFAULT 'minimal' NOT NULL,
	"locale" text,
	"signup_locale" text,
	"pubkey" text,
	"non_identified_pubkey" text,
	"mfa_method" text DEFAULT 'disabled' NOT NULL,
	"groups" text[] DEFAULT '{}' NOT NULL,
	"proved_at" timestamp with time zone,
	"invited_at" timestamp with time zone,
	"disabled_at" timestamp with time zone,
	"held_until" timestamp with time zone,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "identities_email_unique" UNIQUE("email"),
	CONSTRAINT "identities_avatarId_unique" UNIQUE("avatar_id")
);
--> statement-breakpoint
CREATE TABLE "backup_archives" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"account_id" uuid NOT NULL,
	"listed" boolean NOT NULL,
	"day" date,
	"data" text,
	"wraps" jsonb,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"recovered_at" timestamp with time zone,
	"deleted_at" timestamp with time zone,
	"erase_at" timestamp with time zone,
	CONSTRAINT "backup_archives_accountId_day_unique" UNIQUE("account_id","day")
);
--> statement-breakpoint
CREATE TABLE "delivered_keys" (
	"identity_id" uuid NOT NULL,
	"client_id" uuid NOT NULL,
	CONSTRAINT "delivered_keys_identity_id_client_id_pk" PRIMARY KEY("identity_id","client_id")
);
--> statement-breakpoint
CREATE TABLE "key_shares" (
	"account_id" uuid NOT NULL,
	"other_share_hash" text NOT NULL,
	"session_id" uuid NOT NULL,
	"share" text NOT NULL,
	"salt_base64" text,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "key_shares_account_id_other_share_hash_pk" PRIMARY KEY("account_id","other_share_hash")
);
--> statement-breakpoint
CREATE TABLE "key_wraps" (
	"account_id" uuid NOT NULL,
	"credential_id" text,
	"data" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "key_wraps_accountId_credentialId_unique" UNIQUE NULLS NOT DISTINCT("account_id","credential_id")
);
--> statement-breakpoint
CREATE TABLE "certificate_keys" (
	"id" integer PRIMARY KEY NOT NULL,
	"private_jwk" text NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "hawk_nonces" (
	"hash" "bytea" PRIMARY KEY NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "srp_exchanges" (
	"token_hash" "bytea" PRIMARY KEY NOT NULL,
	"uid" uuid NOT NULL,
	"credentials_id" uuid NOT NULL,
	"secret" text NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "sync_accounts" (
	"uid" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"email" text NOT NULL,
	"spelling" "bytea" NOT NULL,
	"identity_id" uuid,
	"locale" text NOT NULL,
	"verify_code" text NOT NULL,
	"srp_salt" "bytea" NOT NULL,
	"verifier" text NOT NULL,
	"stretching" jsonb NOT NULL,
	"ka" text NOT NULL,
	"wrap_kb" text NOT NULL,
	"credentials_id" uuid DEFAULT gen_random_uuid() NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "sync_accounts_email_unique" UNIQUE("email"),
	CONSTRAINT "sync_accounts_identityId_unique" UNIQUE("identity_id")
);
--> statement-breakpoint
CREATE TABLE "sync_devices" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"token_id" text NOT NULL,
	"name" text,
	"type" text,
	"last_used_at" timestamp with time zone DEFAULT now() NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "sync_devices_tokenId_unique" UNIQUE("token_id")
);
--> statement-breakpoint
CREATE TABLE "sync_reset_codes" (
	"token_id" text PRIMARY KEY NOT NULL,
	"code" text NOT NULL,
	"tries_left" integer NOT NULL
);
--> statement-breakpoint
CREATE TABLE "sync_tokens" (
	"id" text PRIMARY KEY NOT NULL,
	"type" text NOT NULL,
	"uid" uuid NOT NULL,
	"token" text NOT NULL,
	"expires_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "limit_counters" (
	"key" text PRIMARY KEY NOT NULL,
	"used" integer NOT NULL,
	"resets_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "link_codes" (
	"session_id" uuid PRIMARY KEY NOT NULL,
	"email" text NOT NULL,
	"mac" text NOT NULL,
	"tries" integer NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "known_browsers" (
	"identity_id" uuid NOT NULL,
	"browser_hash" "bytea" NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "known_browsers_identity_id_browser_hash_pk" PRIMARY KEY("identity_id","browser_hash")
);
--> statement-breakpoint
CREATE TABLE "mail_queue" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "mail_queue_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"recipient" text NOT NULL,
	"content" text NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"send_at" timestamp with time zone DEFAULT now(),
	"expires_at" timestamp with time zone NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "recovery_codes" (
	"hash" "bytea" PRIMARY KEY NOT NULL,
	"identity_id" uuid NOT NULL
);
--> statement-breakpoint
CREATE TABLE "totp_enrolments" (
	"session_id" uuid PRIMARY KEY NOT NULL,
	"id" uuid NOT NULL,
	"secret" text NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "totp_factors" (
	"identity_id" uuid PRIMARY KEY NOT NULL,
	"secret" text NOT NULL,
	"last_step" integer NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "webauthn_credentials" (
	"id" text PRIMARY KEY NOT NULL,
	"identity_id" uuid NOT NULL,
	"name" text NOT NULL,
	"public_key" "bytea" NOT NULL,
	"counter" bigint NOT NULL,
	"transports" text[] NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"last_used_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "webauthn_enrolments" (
	"session_id" uuid PRIMARY KEY NOT NULL,
	"challenge" text NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "notifications" (
	"id" bigint PRIMARY KEY GENERATED ALWAYS AS IDENTITY (sequence name "notifications_id_seq" INCREMENT BY 1 MINVALUE 1 MAXVALUE 9223372036854775807 START WITH 1 CACHE 1),
	"identity_id" uuid NOT NULL,
	"type" text NOT NULL,
	"details" jsonb,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	"acknowledged_at" timestamp with time zone,
	"mailed_at" timestamp with time zone
);
--> statement-breakpoint
CREATE TABLE "device_codes" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"hash" "bytea" NOT NULL,
	"user_code_mac" text NOT NULL,
	"client_id" uuid NOT NULL,
	"payload" json NOT NULL,
	"denied" boolean DEFAULT false NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "device_codes_hash_unique" UNIQUE("hash"),
	CONSTRAINT "device_codes_userCodeMac_unique" UNIQUE("user_code_mac")
);
--> statement-breakpoint
CREATE TABLE "engine_records" (
	"model" text NOT NULL,
	"hash" "bytea" NOT NULL,
	"payload" json NOT NULL,
	"consumed_at" timestamp with time zone,
	"expires_at" timestamp with time zone NOT NULL,
	CONSTRAINT "engine_records_model_hash_pk" PRIMARY KEY("model","hash")
);
--> statement-breakpoint
CREATE TABLE "grants" (
	"id" uuid PRIMARY KEY NOT NULL,
	"identity_id" uuid NOT NULL,
	"client_id" uuid NOT NULL,
	"session_id" uuid,
	"scope" text NOT NULL,
	"acr" text NOT NULL,
	"amr" text[] NOT NULL,
	"keys_jwe" text,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "logout_notices" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"client_id" uuid NOT NULL,
	"session_id" uuid,
	"sid" uuid NOT NULL,
	"subject" uuid NOT NULL,
	"attempts" integer DEFAULT 0 NOT NULL,
	"send_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "logout_notices_sessionId_clientId_subject_unique" UNIQUE("session_id","client_id","subject")
);
--> statement-breakpoint
CREATE TABLE "service_tokens" (
	"hash" "bytea" PRIMARY KEY NOT NULL,
	"client_id" uuid NOT NULL,
	"payload" json NOT NULL,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "signing_keys" (
	"kid" text PRIMARY KEY NOT NULL,
	"private_jwk" text NOT NULL,
	"signs_from" timestamp with time zone DEFAULT now() NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "tokens" (
	"hash" "bytea" PRIMARY KEY NOT NULL,
	"kind" text NOT NULL,
	"grant_id" uuid NOT NULL,
	"session_id" uuid,
	"payload" json NOT NULL,
	"consumed_at" timestamp with time zone,
	"expires_at" timestamp with time zone NOT NULL
);
--> statement-breakpoint
CREATE TABLE "sealing_keys" (
	"id" integer PRIMARY KEY NOT NULL,
	"wrapped" "bytea" NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL
);
--> statement-breakpoint
CREATE TABLE "sessions" (
	"id" uuid PRIMARY KEY DEFAULT gen_random_uuid() NOT NULL,
	"token_hash" "bytea" NOT NULL,
	"identity_id" uuid NOT NULL,
	"proofs" text[] NOT NULL,
	"amr" text[] NOT NULL,
	"scope" text DEFAULT 'openid' NOT NULL,
	"user_agent" text NOT NULL,
	"address" text NOT NULL,
	"authenticated_at" timestamp with time zone NOT NULL,
	"last_used_at" timestamp with time zone DEFAULT now() NOT NULL,
	"expires_at" timestamp with time zone NOT NULL,
	"created_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "sessions_tokenHash_unique" UNIQUE("token_hash")
);
--> statement-breakpoint
ALTER TABLE "administrators" ADD CONSTRAINT "administrators_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "audit_events" ADD CONSTRAINT "audit_events_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "account_reset_codes" ADD CONSTRAINT "account_reset_codes_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "app_tokens" ADD CONSTRAINT "app_tokens_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "challenge_sessions" ADD CONSTRAINT "challenge_sessions_app_token_id_app_tokens_id_fk" FOREIGN KEY ("app_token_id") REFERENCES "public"."app_tokens"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "challenges" ADD CONSTRAINT "challenges_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "retained_challenges" ADD CONSTRAINT "retained_challenges_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "client_logos" ADD CONSTRAINT "client_logos_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "consents" ADD CONSTRAINT "consents_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "consents" ADD CONSTRAINT "consents_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "demo_notes" ADD CONSTRAINT "demo_notes_owner_identities_id_fk" FOREIGN KEY ("owner") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "flows" ADD CONSTRAINT "flows_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "avatars" ADD CONSTRAINT "avatars_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "identities" ADD CONSTRAINT "identities_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "backup_archives" ADD CONSTRAINT "backup_archives_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "delivered_keys" ADD CONSTRAINT "delivered_keys_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "delivered_keys" ADD CONSTRAINT "delivered_keys_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "key_shares" ADD CONSTRAINT "key_shares_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "key_shares" ADD CONSTRAINT "key_shares_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "key_wraps" ADD CONSTRAINT "key_wraps_account_id_accounts_id_fk" FOREIGN KEY ("account_id") REFERENCES "public"."accounts"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "key_wraps" ADD CONSTRAINT "key_wraps_credential_id_webauthn_credentials_id_fk" FOREIGN KEY ("credential_id") REFERENCES "public"."webauthn_credentials"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "srp_exchanges" ADD CONSTRAINT "srp_exchanges_uid_sync_accounts_uid_fk" FOREIGN KEY ("uid") REFERENCES "public"."sync_accounts"("uid") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sync_accounts" ADD CONSTRAINT "sync_accounts_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sync_devices" ADD CONSTRAINT "sync_devices_token_id_sync_tokens_id_fk" FOREIGN KEY ("token_id") REFERENCES "public"."sync_tokens"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sync_reset_codes" ADD CONSTRAINT "sync_reset_codes_token_id_sync_tokens_id_fk" FOREIGN KEY ("token_id") REFERENCES "public"."sync_tokens"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sync_tokens" ADD CONSTRAINT "sync_tokens_uid_sync_accounts_uid_fk" FOREIGN KEY ("uid") REFERENCES "public"."sync_accounts"("uid") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "link_codes" ADD CONSTRAINT "link_codes_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "known_browsers" ADD CONSTRAINT "known_browsers_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "recovery_codes" ADD CONSTRAINT "recovery_codes_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "totp_enrolments" ADD CONSTRAINT "totp_enrolments_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "totp_factors" ADD CONSTRAINT "totp_factors_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "webauthn_credentials" ADD CONSTRAINT "webauthn_credentials_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "webauthn_enrolments" ADD CONSTRAINT "webauthn_enrolments_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "notifications" ADD CONSTRAINT "notifications_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "device_codes" ADD CONSTRAINT "device_codes_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "grants" ADD CONSTRAINT "grants_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE set null ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "logout_notices" ADD CONSTRAINT "logout_notices_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "logout_notices" ADD CONSTRAINT "logout_notices_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE set null ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "service_tokens" ADD CONSTRAINT "service_tokens_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tokens" ADD CONSTRAINT "tokens_grant_id_grants_id_fk" FOREIGN KEY ("grant_id") REFERENCES "public"."grants"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "tokens" ADD CONSTRAINT "tokens_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "sessions" ADD CONSTRAINT "sessions_identity_id_identities_id_fk" FOREIGN KEY ("identity_id") REFERENCES "public"."identities"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "audit_events_identity_id_id_index" ON "audit_events" USING btree ("identity_id","id");--> statement-breakpoint
CREATE INDEX "audit_events_client_id_id_index" ON "audit_events" USING btree ("client_id","id");--> statement-breakpoint
CREATE INDEX "audit_events_kind_id_index" ON "audit_events" USING btree ("kind","id");--> statement-breakpoint
CREATE INDEX "audit_events_actor_id_index" ON "audit_events" USING btree ("actor","id") WHERE "audit_events"."actor" is not null;--> statement-breakpoint
CREATE INDEX "audit_events_created_at_index" ON "audit_events" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "app_tokens_account_id_index" ON "app_tokens" USING btree ("account_id");--> statement-breakpoint
CREATE INDEX "challenge_sessions_app_token_id_index" ON "challenge_sessions" USING btree ("app_token_id");--> statement-breakpoint
CREATE INDEX "retained_challenges_erase_at_index" ON "retained_challenges" USING btree ("erase_at");--> statement-breakpoint
CREATE INDEX "consents_client_id_index" ON "consents" USING btree ("client_id");--> statement-breakpoint
CREATE INDEX "demo_notes_owner_index" ON "demo_notes" USING btree ("owner");--> statement-breakpoint
CREATE INDEX "flows_expires_at_index" ON "flows" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "identities_account_id_index" ON "identities" USING btree ("account_id");--> statement-breakpoint
CREATE INDEX "identities_unproved" ON "identities" USING btree ("created_at") WHERE "identities"."proved_at" is null;--> statement-breakpoint
CREATE INDEX "backup_archives_erase_at_index" ON "backup_archives" USING btree ("erase_at") WHERE "backup_archives"."erase_at" is not null;--> statement-breakpoint
CREATE INDEX "delivered_keys_client_id_index" ON "delivered_keys" USING btree ("client_id");--> statement-breakpoint
CREATE INDEX "key_shares_session_id_index" ON "key_shares" USING btree ("session_id");--> statement-breakpoint
CREATE INDEX "key_wraps_credential_id_index" ON "key_wraps" USING btree ("credential_id");--> statement-breakpoint
CREATE INDEX "hawk_nonces_expires_at_index" ON "hawk_nonces" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "srp_exchanges_uid_index" ON "srp_exchanges" USING btree ("uid");--> statement-breakpoint
CREATE INDEX "sync_accounts_unverified" ON "sync_accounts" USING btree ("created_at") WHERE "sync_accounts"."identity_id" is null;--> statement-breakpoint
CREATE INDEX "sync_tokens_uid_type_index" ON "sync_tokens" USING btree ("uid","type");--> statement-breakpoint
CREATE INDEX "sync_tokens_expires_at_index" ON "sync_tokens" USING btree ("expires_at") WHERE "sync_tokens"."expires_at" is not null;--> statement-breakpoint
CREATE INDEX "limit_counters_resets_at_index" ON "limit_counters" USING btree ("resets_at");--> statement-breakpoint
CREATE INDEX "link_codes_expires_at_index" ON "link_codes" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "known_browsers_created_at_index" ON "known_browsers" USING btree ("created_at");--> statement-breakpoint
CREATE INDEX "mail_queue_send_at_index" ON "mail_queue" USING btree ("send_at");--> statement-breakpoint
CREATE INDEX "mail_queue_expires_at_index" ON "mail_queue" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "recovery_codes_identity_id_index" ON "recovery_codes" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "webauthn_credentials_identity_id_index" ON "webauthn_credentials" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "notifications_identity_id_id_index" ON "notifications" USING btree ("identity_id","id");--> statement-breakpoint
CREATE INDEX "notifications_unread" ON "notifications" USING btree ("identity_id","id") WHERE "notifications"."acknowledged_at" is null;--> statement-breakpoint
CREATE INDEX "notifications_awaiting_digest" ON "notifications" USING btree ("identity_id","created_at") WHERE "notifications"."acknowledged_at" is null and "notifications"."mailed_at" is null;--> statement-breakpoint
CREATE INDEX "device_codes_expires_at_index" ON "device_codes" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "engine_records_expires_at_index" ON "engine_records" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "grants_identity_id_client_id_index" ON "grants" USING btree ("identity_id","client_id");--> statement-breakpoint
CREATE INDEX "grants_session_id_index" ON "grants" USING btree ("session_id");--> statement-breakpoint
CREATE INDEX "grants_expires_at_index" ON "grants" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "logout_notices_due" ON "logout_notices" USING btree ("send_at") WHERE "logout_notices"."session_id" is null;--> statement-breakpoint
CREATE INDEX "service_tokens_client_id_index" ON "service_tokens" USING btree ("client_id");--> statement-breakpoint
CREATE INDEX "service_tokens_expires_at_index" ON "service_tokens" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "tokens_grant_id_index" ON "tokens" USING btree ("grant_id");--> statement-breakpoint
CREATE INDEX "tokens_session_id_index" ON "tokens" USING btree ("session_id");--> statement-breakpoint
CREATE INDEX "tokens_expires_at_index" ON "tokens" USING btree ("expires_at");--> statement-breakpoint
CREATE INDEX "sessions_identity_id_index" ON "sessions" USING btree ("identity_id");--> statement-breakpoint
CREATE INDEX "sessions_expires_at_index" ON "sessions" USING btree ("expires_at");