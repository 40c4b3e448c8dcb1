package broker

import (
	"cmp"
	"errors"
	"fmt"
	"net"
	"net/url"
	"strconv"
	"strings"

	"github.com/nats-io/nats-server/v2/server"
)

const loopback = "127.0.0.1"

// listenAt sets the address and the secret that Options.Listen gives.
func listenAt(text string, options *server.Options) error {
	if text == "" {
		return nil
	}
	text = strings.TrimPrefix(text, "nats://")
	if host := strings.LastIndex(text, "@") + 1; !strings.Contains(text[host:], ":") {
		text = text[:host] + ":" + text[host:]
	}
	malformed := errors.New("the address to listen at is malformed; write PORT, HOST:PORT or user:password@HOST:PORT")
	u, err := url.Parse("nats://" + text)
	if err != nil {
		return malformed
	}
	port, err := strconv.ParseUint(u.Port(), 10, 16)
	if err != nil || u.Path+u.RawQuery+u.Fragment != "" {
		return malformed
	}
	options.Host, options.Port = cmp.Or(u.Hostname(), loopback), cmp.Or(int(port), server.RANDOM_PORT)
	if password, given := u.User.Password(); given {
		options.Username, options.Password = u.User.Username(), password
		if options.Username == "" || password == "" {
			return malformed
		}
	} else {
		options.Authorization = u.User.Username()
	}
	local := options.Host == "localhost" || net.ParseIP(options.Host).IsLoopback()
	if !local && options.Password+options.Authorization == "" {
		return fmt.Errorf("anyone who can reach %s could join; write user:password@%[1]s or token@%[1]s", u.Host)
	}
	return nil
}

// withoutSecrets gives a list of servers' URLs with no user, password or token.
// Its error does not quote the list, as that of package url would.
func withoutSecrets(list string) (string, error) {
	var public []string
	for text := range strings.SplitSeq(list, ",") {
		text = strings.TrimSpace(text)
		if !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		// A comma in a password splits its URL, and leaves a first part with no "@".
		split := strings.Contains(list, "@") && len(public) == 0 && !strings.Contains(text, "@")
		if err != nil || split || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
			return "", errors.New("the NATS URL is malformed; write nats://[user:password@]HOST[:PORT], and any of , " +
				"/ ? # % in a password as %2C and so on")
		}
		public = append(public, u.Scheme+"://"+u.Host)
	}
	return strings.Join(public, ","), nil
}
