package main

import (
	"time"

	"github.com/urfave/cli/v2"

	"gridplan/internal/cluster/broker"
)

// natsFlags are the options of every command that talks to NATS. The two that
// can hold a secret may come from the environment, which other users cannot list.
func natsFlags() []cli.Flag {
	const category = "NATS"
	return []cli.Flag{
		&cli.StringFlag{
			Category: category, Name: "nats", EnvVars: []string{"GRIDPLAN_NATS"},
			Usage: "join the server at `URL`, as nats://[user:password@]host:4222",
		},
		&cli.StringFlag{
			Category: category, Name: "listen", EnvVars: []string{"GRIDPLAN_LISTEN"},
			Usage: "be the server for others to join, at `[user:password@][HOST:]PORT`; HOST is 127.0.0.1 unless given",
		},
		&cli.StringFlag{
			Category: category, Name: "nats-store",
			Usage: "with --listen, keep the server's data in `DIR`, so that it outlives a restart",
		},
		&cli.StringFlag{Category: category, Name: "nats-creds", Usage: "log in with the credentials `FILE`"},
		&cli.StringFlag{Category: category, Name: "nats-nkey", Usage: "log in with the nkey seed in `FILE`"},
		&cli.StringFlag{Category: category, Name: "nats-ca", Usage: "trust the TLS authority in `FILE`"},
		&cli.StringFlag{
			Category: category, Name: "nats-cert",
			Usage: "show the TLS certificate in `FILE`, as a client or with --listen",
		},
		&cli.StringFlag{Category: category, Name: "nats-key", Usage: "the certificate's private key is in `FILE`"},
		&cli.DurationFlag{
			Category: category, Name: "nats-wait", Value: 10 * time.Second,
			Usage: "wait `TIME` for a server that is not up yet",
		},
	}
}

// wantsNATS reports whether the user named a server, or asked to be one.
func wantsNATS(c *cli.Context) bool { return c.String("nats") != "" || c.String("listen") != "" }

// connect joins the server of --nats, or else embeds one, and with --listen says where.
func connect(c *cli.Context) (*broker.Conn, error) {
	if c.String("nats") != "" && (c.String("listen") != "" || c.IsSet("nats-store")) {
		return nil, misuse(c,
			"--nats joins a server, while --listen and --nats-store are for being one; give one or the other")
	}
	conn, err := broker.Connect(c.Context, broker.Options{
		URL: c.String("nats"), Listen: c.String("listen"), StoreDir: c.String("nats-store"),
		CredentialsFile: c.String("nats-creds"), NKeyFile: c.String("nats-nkey"),
		CAFile: c.String("nats-ca"), CertFile: c.String("nats-cert"), KeyFile: c.String("nats-key"),
		Name: "gridplan " + c.Command.Name, Patience: c.Duration("nats-wait"),
		Note: func(note string) { showNote(c, note) },
	})
	if err == nil && c.String("listen") != "" {
		showNote(c, "others can join with --nats "+conn.URL)
	}
	return conn, err
}
