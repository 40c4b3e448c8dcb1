package broker

import (
	"crypto/sha256"
	"errors"
	"fmt"
	"net/url"
	"strings"
)

const maxToken = 100

// Token turns any text into one token of a subject, which is also a valid name
// for a stream, a consumer, a bucket or a key. Different texts give different
// tokens. Letters, digits and "-" stay, and any other byte becomes "_" and two
// hexadecimal digits. What would be empty or pass 100 bytes becomes a hash.
func Token(text string) string {
	var token strings.Builder
	for _, b := range []byte(text) {
		if 'a' <= b && b <= 'z' || 'A' <= b && b <= 'Z' || '0' <= b && b <= '9' || b == '-' {
			token.WriteByte(b)
		} else {
			fmt.Fprintf(&token, "_%02x", b)
		}
	}
	if token.Len() == 0 || token.Len() > maxToken {
		return fmt.Sprintf("__%x", sha256.Sum256([]byte(text)))
	}
	return token.String()
}

// withoutSecrets gives a list of servers' URLs with no user, password or token.
// Its error does not quote the list, as that of package url would.
func withoutSecrets(list string) (string, error) {
	var public []string
	for text := range strings.SplitSeq(list, ",") {
		if text = strings.TrimSpace(text); !strings.Contains(text, "://") {
			text = "nats://" + text
		}
		u, err := url.Parse(text)
		// A comma in a password splits its URL, and leaves a first part with no "@".
		split := strings.Contains(list, "@") && len(public) == 0 && !strings.Contains(text, "@")
		if err != nil || split || u.Hostname() == "" || strings.Trim(u.Path, "/")+u.RawQuery+u.Fragment != "" {
			return "", errors.New("the NATS URL is malformed; write nats://[user:password@]HOST[:PORT], and any of , / ? # % in a password as %2C and so on")
		}
		public = append(public, u.Scheme+"://"+u.Host)
	}
	return strings.Join(public, ","), nil
}
