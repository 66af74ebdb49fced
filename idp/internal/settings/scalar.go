package settings

import (
	"encoding"
	"fmt"
	"log/slog"
	"maps"
	"net/netip"
	"reflect"
	"slices"
	"strconv"
	"strings"
	"time"
)

// setScalar reads text into what pointer points to. Numbers are always decimal.
func setScalar(pointer reflect.Value, text string) (err error) {
	switch target := pointer.Interface().(type) {
	case *time.Duration:
		duration, err := parseDuration(text)
		if err == nil {
			*target = duration
		}
		return err
	case *netip.Prefix:
		*target, err = parsePrefix(text)
		return err
	case *slog.Level:
		return choose(target, []byte(text), map[string]slog.Level{
			"debug": slog.LevelDebug, "info": slog.LevelInfo, "warn": slog.LevelWarn, "error": slog.LevelError,
		})
	case encoding.TextUnmarshaler:
		return target.UnmarshalText([]byte(text))
	}
	switch v := pointer.Elem(); {
	case v.Kind() == reflect.String:
		v.SetString(text)
	case v.Kind() == reflect.Bool:
		b, err := parseBool(text)
		v.SetBool(b)
		return err
	case v.CanInt():
		i, err := strconv.ParseInt(text, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%s is not a whole number, or is too large", quote(text))
		}
		v.SetInt(i)
	case v.CanUint():
		u, err := strconv.ParseUint(text, 10, v.Type().Bits())
		if err != nil {
			return fmt.Errorf("%s is not a whole number from 0 up, or is too large", quote(text))
		}
		v.SetUint(u)
	default:
		return fmt.Errorf("a setting of type %s cannot be read", v.Type())
	}
	return nil
}

func parseBool(text string) (bool, error) {
	switch strings.ToLower(text) {
	case "true", "yes", "on":
		return true, nil
	case "false", "no", "off":
		return false, nil
	}
	return false, fmt.Errorf("%s is neither true nor false", quote(text))
}

// parseDuration reads Go's durations, which may begin with whole days of 24 hours. None is negative.
func parseDuration(text string) (time.Duration, error) {
	invalid := fmt.Errorf("%s is not a duration such as 45s, 30m, 1h30m or 90d", quote(text))
	compact := strings.ReplaceAll(text, " ", "")
	if days, rest, ok := strings.Cut(compact, "d"); ok {
		n, err := strconv.ParseUint(days, 10, 32)
		if err != nil || rest != "" && (rest[0] < '0' || rest[0] > '9') {
			return 0, invalid
		}
		compact = strconv.FormatUint(n*24, 10) + "h" + rest
	}
	duration, err := time.ParseDuration(compact)
	if err != nil || duration < 0 {
		return 0, invalid
	}
	return duration, nil
}

// parsePrefix reads a network or a single address. IPv4 must be written as such, because a
// prefix in the mapped form would never match.
func parsePrefix(text string) (netip.Prefix, error) {
	prefix, err := netip.ParsePrefix(text)
	if address, addressErr := netip.ParseAddr(text); addressErr == nil {
		prefix, err = address.Unmap().Prefix(address.Unmap().BitLen())
	}
	if err != nil || prefix.Addr().Is4In6() {
		return netip.Prefix{}, fmt.Errorf("%s is not an IP address or a network such as 10.0.0.0/24", quote(text))
	}
	return prefix.Masked(), nil
}

// choose sets target to the choice that text names, in any letter case.
func choose[T any](target *T, text []byte, choices map[string]T) error {
	word := string(text)
	choice, ok := choices[strings.ToLower(word)]
	if !ok {
		return fmt.Errorf("%s is not a choice here%s", quote(word), advise(word, slices.Sorted(maps.Keys(choices))))
	}
	*target = choice
	return nil
}

func chooseOrURI[T ~string](target *T, text []byte, choices map[string]T) error {
	if checkURI(string(text)) == nil {
		*target = T(text)
		return nil
	}
	if err := choose(target, text, choices); err != nil {
		return fmt.Errorf("%w; a URI is allowed too", err)
	}
	return nil
}
