package broker

import (
	"crypto/sha256"
	"fmt"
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
