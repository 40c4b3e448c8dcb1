package broker

import (
	"crypto/ed25519"
	"crypto/rand"
	"crypto/x509"
	"encoding/pem"
	"math/big"
	"net"
	"os"
	"path/filepath"
	"regexp"
	"strings"
	"testing"
	"testing/quick"
	"time"

	"github.com/nats-io/jwt/v2"
	"github.com/nats-io/nats-server/v2/server"
	"github.com/nats-io/nats.go/jetstream"
	"github.com/nats-io/nkeys"
)

func must[T any](value T, err error) T {
	if err != nil {
		panic(err)
	}
	return value
}

func connect(t *testing.T, o Options) *Conn {
	t.Helper()
	c, err := Connect(t.Context(), o)
	if err != nil {
		t.Fatal(err)
	}
	t.Cleanup(c.Close)
	return c
}

func refused(t *testing.T, o Options, want string) {
	t.Helper()
	c, err := Connect(t.Context(), o)
	if err == nil {
		c.Close()
	}
	if err == nil || !strings.Contains(err.Error(), want) || strings.Contains(err.Error(), "sesame") {
		t.Errorf("%+v gives %v, want %q and no secret", o, err, want)
	}
}

func file(t *testing.T, content []byte) string {
	path := filepath.Join(t.TempDir(), "file")
	if err := os.WriteFile(path, content, 0o600); err != nil {
		t.Fatal(err)
	}
	return path
}

func TestOutlivesARestart(t *testing.T) {
	store := t.TempDir()
	first := connect(t, Options{StoreDir: store})
	if !strings.HasPrefix(first.URL, "nats://127.0.0.1:") {
		t.Fatalf("listens at %s", first.URL)
	}
	notes := make(chan string, 100)
	client := connect(t, Options{URL: first.URL, Note: func(note string) { notes <- note }})
	values := must(client.JetStream.CreateKeyValue(t.Context(), jetstream.KeyValueConfig{Bucket: Token("a.b *")}))
	must(values.PutString(t.Context(), "key", "kept"))
	refused(t, Options{Listen: first.URL}, "cannot start")
	first.Close()
	connect(t, Options{StoreDir: store, Listen: first.URL})
	for !strings.HasPrefix(<-notes, "joined") {
	}
	if got := must(values.Get(t.Context(), "key")).Value(); string(got) != "kept" {
		t.Errorf("got %q", got)
	}
}

func TestPasswordsAndTokens(t *testing.T) {
	for _, secret := range []string{"me:sesame@", "sesame@"} {
		host := connect(t, Options{Listen: secret + "0"})
		address := strings.TrimPrefix(host.URL, "nats://")
		if client := connect(t, Options{URL: secret + address}); client.URL != host.URL {
			t.Errorf("prints as %s", client.URL)
		}
		refused(t, Options{URL: address}, "Authorization")
		refused(t, Options{URL: "not" + secret + address}, "Authorization")
		for _, mangled := range []string{"me:sesame%@", "me:sesame/@", "sesame,x@", "sesame#@"} {
			refused(t, Options{URL: mangled + address}, "malformed")
		}
	}
}

func TestListeningBeyondLoopbackNeedsASecret(t *testing.T) {
	for text, ok := range map[string]bool{
		"4222": true, "[::1]:4222": true, "0.0.0.0:4222": false, "@0.0.0.0:4222": false, "me:@0.0.0.0:4222": false,
		"t@0.0.0.0:4222": true, "70000": false,
	} {
		if err := listenAt(text, &server.Options{}); (err == nil) != ok {
			t.Errorf("%s gives %v", text, err)
		}
	}
}

func TestNKeyAndMutualTLS(t *testing.T) {
	public, private, _ := ed25519.GenerateKey(rand.Reader)
	template := &x509.Certificate{
		SerialNumber: big.NewInt(1), NotAfter: time.Now().Add(time.Hour), IPAddresses: []net.IP{net.ParseIP(loopback)},
	}
	cert := file(t, pem.EncodeToMemory(&pem.Block{
		Type: "CERTIFICATE", Bytes: must(x509.CreateCertificate(rand.Reader, template, template, public, private)),
	}))
	key := file(t,
		pem.EncodeToMemory(&pem.Block{Type: "PRIVATE KEY", Bytes: must(x509.MarshalPKCS8PrivateKey(private))}))

	host := connect(t, Options{CertFile: cert, KeyFile: key})
	connect(t, Options{URL: host.URL, CAFile: cert})
	refused(t, Options{URL: host.URL}, "certificate")

	user := must(nkeys.CreateUser())
	strict := &embedded{fatal: make(chan error, 1)}
	defer strict.stop()
	if err := strict.start(t.Context(), &server.Options{
		Host: loopback, Port: server.RANDOM_PORT, NoSigs: true,
		Nkeys: []*server.NkeyUser{{Nkey: must(user.PublicKey())}}, TLSTimeout: 10,
		TLSConfig: must(
			server.GenTLSConfig(&server.TLSConfigOpts{CertFile: cert, KeyFile: key, CaFile: cert, Verify: true})),
	}); err != nil {
		t.Fatal(err)
	}
	url, seed := strict.server.ClientURL(), file(t, must(user.Seed()))
	connect(t, Options{URL: url, CAFile: cert, CertFile: cert, KeyFile: key, NKeyFile: seed})
	refused(t, Options{URL: url, CAFile: cert, CertFile: cert, KeyFile: key}, "Authorization")
	refused(t, Options{URL: url, CAFile: cert, NKeyFile: seed}, "cannot join")
}

func TestCredentialsFile(t *testing.T) {
	operator, account, user := must(nkeys.CreateOperator()), must(nkeys.CreateAccount()), must(nkeys.CreateUser())
	accounts := &server.MemAccResolver{}
	if err := accounts.Store(must(account.PublicKey()),
		must(jwt.NewAccountClaims(must(account.PublicKey())).Encode(operator))); err != nil {
		t.Fatal(err)
	}
	strict := &embedded{fatal: make(chan error, 1)}
	defer strict.stop()
	if err := strict.start(t.Context(), &server.Options{
		Host: loopback, Port: server.RANDOM_PORT, NoSigs: true, TrustedKeys: []string{must(operator.PublicKey())},
		AccountResolver: accounts,
	}); err != nil {
		t.Fatal(err)
	}
	credentials := must(jwt.FormatUserConfig(must(jwt.NewUserClaims(must(user.PublicKey())).Encode(account)),
		must(user.Seed())))
	connect(t, Options{URL: strict.server.ClientURL(), CredentialsFile: file(t, credentials)})
	refused(t, Options{URL: strict.server.ClientURL()}, "Authorization")
}

func TestToken(t *testing.T) {
	if got := Token("Feeder-7.a *>_"); got != "Feeder-7_2ea_20_2a_3e_5f" {
		t.Errorf("got %s", got)
	}
	safe := regexp.MustCompile(`^[A-Za-z0-9_-]{1,100}$`)
	err := quick.Check(func(a, b string) bool {
		return safe.MatchString(Token(a)) && (a == b) == (Token(a) == Token(b))
	}, nil)
	if err != nil {
		t.Error(err)
	}
}
