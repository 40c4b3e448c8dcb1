// Package broker connects to NATS: to a server that the user names, or else to
// one that it embeds in this process.
package broker

import (
	"context"
	"errors"
	"fmt"
	"time"

	"github.com/nats-io/nats.go"
	"github.com/nats-io/nats.go/jetstream"
)

// Options say which server to use. The zero value embeds one on a free port of 127.0.0.1.
type Options struct {
	// URL names a server, or several with commas between. It may hold
	// user:password@ or token@. If it is empty, a server is embedded.
	URL string
	// Listen is the embedded server's [user:password@|token@][HOST:]PORT. The host
	// defaults to 127.0.0.1, and any beyond loopback needs the password or token.
	Listen string
	// StoreDir is where the embedded server keeps JetStream's data. If it is
	// empty, a temporary folder is used and Close removes it.
	StoreDir string

	CredentialsFile string // a user's JWT and seed
	NKeyFile        string // a user's seed
	CAFile          string // the authority that signed the other side's certificate
	// CertFile and KeyFile are this process's certificate: a client's with URL,
	// and otherwise the embedded server's.
	CertFile, KeyFile string

	Name     string        // how the server lists this client
	Patience time.Duration // how long Connect waits for a server that is not up yet
	Note     func(string)  // hears, on another goroutine, of a lost or restored connection
}

// A Conn is a connection that outlives restarts of its server: it reconnects
// until it is closed, and renews its subscriptions.
type Conn struct {
	NATS      *nats.Conn
	JetStream jetstream.JetStream
	// URL is where others can join. It holds no secret, and may be printed.
	URL string

	embedded *embedded
}

const retryWait = 250 * time.Millisecond

// Connect joins or starts a server. Its errors and notes hold no secret.
func Connect(ctx context.Context, o Options) (*Conn, error) {
	if (o.CertFile == "") != (o.KeyFile == "") {
		return nil, errors.New("a TLS certificate and its key go together; give both or neither")
	}
	c := &Conn{}
	var err error
	if o.URL == "" {
		err = c.embed(ctx, o)
	} else {
		err = c.join(ctx, o)
	}
	if err == nil {
		c.JetStream, err = jetstream.New(c.NATS)
	}
	if err != nil {
		c.Close()
		return nil, err
	}
	return c, nil
}

// Close sends what is buffered, disconnects, and stops an embedded server.
func (c *Conn) Close() {
	if c.NATS != nil {
		if c.NATS.IsConnected() {
			_ = c.NATS.FlushTimeout(time.Second) // nothing more can be done for what is unsent
		}
		c.NATS.Close()
	}
	if c.embedded != nil {
		c.embedded.stop()
	}
}

func (c *Conn) join(ctx context.Context, o Options) (err error) {
	c.URL, err = withoutSecrets(o.URL)
	if err != nil {
		return err
	}
	options, err := o.identity()
	if err != nil {
		return err
	}
	options = append(options, o.behaviour(c.URL)...)
	for deadline := time.Now().Add(o.Patience); ; {
		c.NATS, err = nats.Connect(o.URL, options...)
		if err == nil {
			return nil
		}
		if !errors.Is(err, nats.ErrNoServers) || time.Now().After(deadline) {
			return fmt.Errorf("cannot join NATS at %s: %w; check the address, the credentials and that the server runs",
				c.URL, err)
		}
		select {
		case <-ctx.Done():
			return ctx.Err()
		case <-time.After(retryWait):
		}
	}
}

// identity is how a client and its server prove themselves.
func (o Options) identity() ([]nats.Option, error) {
	var options []nats.Option
	if o.CredentialsFile != "" {
		options = append(options, nats.UserCredentials(o.CredentialsFile))
	}
	if o.NKeyFile != "" {
		option, err := nats.NkeyOptionFromSeed(o.NKeyFile)
		if err != nil {
			return nil, fmt.Errorf("%s: %w; give a file that holds a user's nkey seed", o.NKeyFile, err)
		}
		options = append(options, option)
	}
	if o.CAFile != "" {
		options = append(options, nats.RootCAs(o.CAFile))
	}
	if o.CertFile != "" {
		options = append(options, nats.ClientCert(o.CertFile, o.KeyFile))
	}
	return options, nil
}

func (o Options) behaviour(address string) []nats.Option {
	note := func(format string, args ...any) {
		if o.Note != nil {
			o.Note(fmt.Sprintf(format, args...))
		}
	}
	return []nats.Option{
		nats.Name(o.Name), nats.Timeout(10 * time.Second), nats.PingInterval(20 * time.Second),
		nats.MaxReconnects(-1), nats.ReconnectWait(retryWait), nats.NoCallbacksAfterClientClose(),
		nats.DisconnectErrHandler(func(*nats.Conn, error) { note("lost NATS at %s; trying again", address) }),
		nats.ReconnectHandler(func(*nats.Conn) { note("joined NATS at %s again", address) }),
		nats.ErrorHandler(func(_ *nats.Conn, _ *nats.Subscription, err error) { note("%v", err) }),
	}
}
