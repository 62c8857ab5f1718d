import account from './account.json';
import admin from './admin.json';
import apps from './apps.json';
import common from './common.json';
import demo from './demo.json';
import device from './device.json';
import factors from './factors.json';
import keys from './keys.json';
import login from './login.json';
import notifications from './notifications.json';
import operations from './operations.json';
import spaces from './spaces.json';
import sync from './sync.json';
import upstream from './upstream.json';
import user from './user.json';
import vault from './vault.json';

export default {
  account,
  admin,
  apps,
  common,
  demo,
  device,
  factors,
  keys,
  login,
  notifications,
  operations,
  spaces,
  sync,
  upstream,
  user,
  vault,
};
