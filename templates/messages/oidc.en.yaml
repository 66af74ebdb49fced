consent.offline: The service also asks to go on fetching this information while you are not signed in. You can end that at any time in My account.
consent.device: "You are signing in a device or program that shows this code:"
consent.device_warning: Continue only if you started this yourself and the device is in front of you. If someone sent you the code or a link, they would be signed in as you.
account.service.offline: The service can fetch this information while you are not signed in. Withdrawing your consent ends that at once.

device.title: Sign in a device
device.lead: Enter the code that your device or program shows. Never enter a code that someone else has sent you.
device.code: Code
device.hint: Eight letters, such as BCDF-GHJK
device.malformed: Enter the eight letters that your device shows
device.unknown: This code is wrong or has expired. Check it, or start again on your device
device.wait: Too many wrong codes were entered. Wait a minute and try again
device.done.title: Your device is signed in
device.done.lead: You can close this page. Your device will continue in a few seconds.
device.stopped.title: The device was not signed in
device.stopped.lead: It has received no information about you. You can close this page, or start again on the device.
