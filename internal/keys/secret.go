package keys

import (
	"crypto/rand"
	"crypto/sha256"
	"crypto/sha512"
	"regexp"
)

// secretPrefix lets people and secret scanners tell what they have found.
const secretPrefix = "tsk_"

// newSecret has 130 random bits. They cannot be guessed, so a slow hash would add nothing.
func newSecret() string { return secretPrefix + rand.Text() }

type secretHash [sha256.Size]byte

// plainHash is what is stored for a key that has no holder and never expires.
func plainHash(secret string) secretHash { return sha256.Sum256([]byte(secret)) }

// limitedHash is what is stored for any other. A server of the first release would ignore both limits,
// so it must not find the key. It takes another function: a prefix could be sent as part of the secret.
func limitedHash(secret string) secretHash { return sha512.Sum512_256([]byte(secret)) }

func (k Key) hashOf(secret string) secretHash {
	if k.Holder != "" || k.ExpiresAt != nil {
		return limitedHash(secret)
	}
	return plainHash(secret)
}

var secrets = regexp.MustCompile(`(?i)` + secretPrefix + `\w*`)

// withoutSecrets is for text that a client chose, who may have put a secret in the wrong place.
func withoutSecrets(text string) string { return secrets.ReplaceAllString(text, secretPrefix+"...") }
