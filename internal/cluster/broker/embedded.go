package broker

import (
	"context"
	"errors"
	"fmt"
	"os"
	"time"

	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go"
)

// embedded is a server in this process. It is also the server's logger, which
// keeps only the reason why it could not start.
type embedded struct {
	server    *server.Server
	temporary string
	fatal     chan error
}

func (c *Conn) embed(ctx context.Context, o Options) error {
	options, err := o.serverOptions()
	if err != nil {
		return err
	}
	e := &embedded{fatal: make(chan error, 1)}
	c.embedded = e
	if options.StoreDir == "" {
		e.temporary, err = os.MkdirTemp("", "gridplan-nats-")
		if err != nil {
			return err
		}
		options.StoreDir = e.temporary
	}
	if err := e.start(ctx, options); err != nil {
		return fmt.Errorf("cannot start a NATS server: %w", err)
	}
	c.URL = e.server.ClientURL()
	c.NATS, err = nats.Connect("", append(o.behaviour(c.URL), nats.InProcessServer(e.server),
		nats.UserInfo(options.Username, options.Password), nats.Token(options.Authorization))...)
	return err
}

func (o Options) serverOptions() (*server.Options, error) {
	if o.CredentialsFile != "" || o.NKeyFile != "" || o.CAFile != "" {
		return nil,
			errors.New("a credentials file, an nkey and a TLS authority are for joining a server; give its URL too")
	}
	options := &server.Options{
		Host: loopback, Port: server.RANDOM_PORT, JetStream: true, StoreDir: o.StoreDir, NoSigs: true,
	}
	if err := listenAt(o.Listen, options); err != nil {
		return nil, err
	}
	if o.CertFile != "" {
		config, err := server.GenTLSConfig(&server.TLSConfigOpts{CertFile: o.CertFile, KeyFile: o.KeyFile})
		if err != nil {
			return nil, fmt.Errorf("%s: %w", o.CertFile, err)
		}
		options.TLSConfig, options.TLSTimeout = config, 10
	}
	return options, nil
}

func (e *embedded) start(ctx context.Context, options *server.Options) (err error) {
	e.server, err = server.NewServer(options)
	if err != nil {
		return err
	}
	e.server.SetLogger(e, false, false)
	e.server.Start()
	for !e.server.ReadyForConnections(50 * time.Millisecond) {
		select {
		case err := <-e.fatal:
			return err
		case <-ctx.Done():
			return ctx.Err()
		default:
		}
	}
	return nil
}

func (e *embedded) stop() {
	if e.server != nil {
		e.server.Shutdown()
		e.server.WaitForShutdown()
	}
	if e.temporary != "" {
		_ = os.RemoveAll(e.temporary) // at worst it stays among the system's temporary files
	}
}

func (e *embedded) Fatalf(format string, args ...any) {
	select {
	case e.fatal <- fmt.Errorf(format, args...):
	default:
	}
}

func (*embedded) Noticef(string, ...any) {}
func (*embedded) Warnf(string, ...any)   {}
func (*embedded) Errorf(string, ...any)  {}
func (*embedded) Debugf(string, ...any)  {}
func (*embedded) Tracef(string, ...any)  {}
