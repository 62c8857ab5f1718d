CREATE TABLE "client_problems" (
	"client_id" text NOT NULL,
	"cause" text NOT NULL,
	"value" text NOT NULL,
	"seen_at" timestamp with time zone DEFAULT now() NOT NULL,
	CONSTRAINT "client_problems_client_id_cause_value_pk" PRIMARY KEY("client_id","cause","value")
);
--> statement-breakpoint
CREATE TABLE "app_sign_ins" (
	"session_id" uuid NOT NULL,
	"client_id" text NOT NULL,
	"subject" uuid NOT NULL,
	CONSTRAINT "app_sign_ins_session_id_client_id_subject_pk" PRIMARY KEY("session_id","client_id","subject")
);
--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "secret_key" text;--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "origins" text[] DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "home_uri" text;--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "allow_groups" text[] DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "default_scopes" text[] DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "resources" text[] DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE "clients" ADD COLUMN "serves_resources" text[] DEFAULT '{}' NOT NULL;--> statement-breakpoint
ALTER TABLE "client_problems" ADD CONSTRAINT "client_problems_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "app_sign_ins" ADD CONSTRAINT "app_sign_ins_session_id_sessions_id_fk" FOREIGN KEY ("session_id") REFERENCES "public"."sessions"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
ALTER TABLE "app_sign_ins" ADD CONSTRAINT "app_sign_ins_client_id_clients_id_fk" FOREIGN KEY ("client_id") REFERENCES "public"."clients"("id") ON DELETE cascade ON UPDATE no action;--> statement-breakpoint
CREATE INDEX "app_sign_ins_client_id_index" ON "app_sign_ins" USING btree ("client_id");