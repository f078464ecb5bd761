"""The momentum equation at a point. symbolic/pointwise.py derives and writes this file: do not edit it.

grid: x and y, and then their derivatives by t, s, tt, ts and ss. theta: the same derivatives of the rotation's share.
jet: the contravariant components (a, a_t, a_s, b, b_t, b_s). velocity: the physical (u, v, u_x, u_y, v_x, v_y).
"""

# fmt: off
# ruff: noqa: E501, RUF059

from runner.runtime.compilation import inlined

Values = tuple[float, ...]


@inlined
def frame_at(grid: Values, theta: Values, phi: float) -> Values:
    """The velocities (2, 2) and their gradients (4, 2) for constant unit components, and the determinant."""
    x, y, x_t, y_t, x_s, y_s, x_tt, y_tt, x_ts, y_ts, x_ss, y_ss = grid
    theta_t, theta_s, theta_tt, theta_ts, theta_ss = theta
    m0 = phi*theta_t
    m1 = phi*theta_s
    m2 = phi*theta_tt
    m3 = 2*m0
    m4 = phi**2
    m5 = m4*theta_t**2
    m6 = phi*theta_ts
    m7 = m4*theta_s*theta_t
    m8 = phi*theta_ss
    m9 = 2*m1
    m10 = m4*theta_s**2
    X_t = -m0*y + x_t
    Y_t = m0*x + y_t
    X_s = -m1*y + x_s
    Y_s = m1*x + y_s
    X_tt = -m2*y - m3*y_t - m5*x + x_tt
    Y_tt = m2*x + m3*x_t - m5*y + y_tt
    X_ts = -m0*y_s - m1*y_t - m6*y - m7*x + x_ts
    Y_ts = m0*x_s + m1*x_t + m6*x - m7*y + y_ts
    X_ss = -m10*x - m8*y - m9*y_s + x_ss
    Y_ss = -m10*y + m8*x + m9*x_s + y_ss
    det = -X_s*Y_t + X_t*Y_s
    inverse = 1/det
    swell_t = -X_s*Y_tt + X_t*Y_ts - X_ts*Y_t + X_tt*Y_s
    swell_s = -X_s*Y_ts - X_ss*Y_t + X_t*Y_ss + X_ts*Y_s
    ua = X_t*inverse
    ub = X_s*inverse
    va = Y_t*inverse
    vb = Y_s*inverse
    f0 = X_ts - swell_s*ua
    f1 = inverse*va
    f2 = X_tt - swell_t*ua
    f3 = X_ss - swell_s*ub
    f4 = X_ts - swell_t*ub
    f5 = inverse*ua
    f6 = inverse*ub
    f7 = Y_ts - swell_s*va
    f8 = Y_tt - swell_t*va
    f9 = Y_ss - swell_s*vb
    f10 = Y_ts - swell_t*vb
    ua_x = -f0*f1 + f2*inverse*vb
    ub_x = -f1*f3 + f4*inverse*vb
    ua_y = f0*f5 - f2*f6
    ub_y = f3*f5 - f4*f6
    va_x = -f1*f7 + f8*inverse*vb
    vb_x = -f1*f9 + f10*inverse*vb
    va_y = f5*f7 - f6*f8
    vb_y = -f10*f6 + f5*f9
    return ua, ub, va, vb, ua_x, ub_x, ua_y, ub_y, va_x, vb_x, va_y, vb_y, det


@inlined
def push(frame: Values, jet: Values) -> Values:
    """The physical velocity of a jet."""
    ua, ub, va, vb, ua_x, ub_x, ua_y, ub_y, va_x, vb_x, va_y, vb_y, det = frame
    a, a_t, a_s, b, b_t, b_s = jet
    w0 = a_t*ua + b_t*ub
    w1 = a_s*ua + b_s*ub
    w2 = a_t*va + b_t*vb
    w3 = a_s*va + b_s*vb
    u = a*ua + b*ub
    v = a*va + b*vb
    u_x = a*ua_x + b*ub_x - va*w1 + vb*w0
    u_y = a*ua_y + b*ub_y + ua*w1 - ub*w0
    v_x = a*va_x + b*vb_x - va*w3 + vb*w2
    v_y = a*va_y + b*vb_y + ua*w3 - ub*w2
    return u, v, u_x, u_y, v_x, v_y


@inlined
def pull(frame: Values, flux: Values) -> Values:
    """The transpose of `push`, times the determinant."""
    ua, ub, va, vb, ua_x, ub_x, ua_y, ub_y, va_x, vb_x, va_y, vb_y, det = frame
    p, q, p_x, p_y, q_x, q_y = flux
    d_v_y = det*q_y
    d_v_x = det*q_x
    d_u_y = det*p_y
    d_u_x = det*p_x
    d_v = det*q
    d_u = det*p
    d_w3 = -d_v_x*va + d_v_y*ua
    d_w2 = d_v_x*vb - d_v_y*ub
    d_w1 = -d_u_x*va + d_u_y*ua
    d_w0 = d_u_x*vb - d_u_y*ub
    return d_u*ua + d_u_x*ua_x + d_u_y*ua_y + d_v*va + d_v_x*va_x + d_v_y*va_y, d_w0*ua + d_w2*va, d_w1*ua + d_w3*va, d_u*ub + d_u_x*ub_x + d_u_y*ub_y + d_v*vb + d_v_x*vb_x + d_v_y*vb_y, d_w0*ub + d_w2*vb, d_w1*ub + d_w3*vb


@inlined
def flux_of(velocity: Values, reynolds: float) -> Values:
    """What a test's physical velocity is multiplied by in the residual."""
    u, v, u_x, u_y, v_x, v_y = velocity
    return reynolds*(u*u_x + u_y*v), reynolds*(u*v_x + v*v_y), u_x, u_y, v_x, v_y


@inlined
def flux_slope(velocity: Values, change: Values, reynolds: float) -> Values:
    """The derivative of `flux_of` in the direction `change`."""
    u, v, u_x, u_y, v_x, v_y = velocity
    p, q, p_x, p_y, q_x, q_y = change
    return p*reynolds*u_x + p_x*reynolds*u + p_y*reynolds*v + q*reynolds*u_y, p*reynolds*v_x + q*reynolds*v_y + q_x*reynolds*u + q_y*reynolds*v, p_x, p_y, q_x, q_y


@inlined
def sensitivity(grid: Values, theta: Values, phi: float, reynolds: float, jet: Values, test: Values) -> Values:
    """The derivatives of the residual's density by the grid's 12 values, by phi and by the Reynolds number."""
    x, y, x_t, y_t, x_s, y_s, x_tt, y_tt, x_ts, y_ts, x_ss, y_ss = grid
    theta_t, theta_s, theta_tt, theta_ts, theta_ss = theta
    a, a_t, a_s, b, b_t, b_s = jet
    c, c_t, c_s, d, d_t, d_s = test
    m0 = phi*theta_t
    m1 = phi*theta_s
    m2 = phi*theta_tt
    m3 = 2*m0
    m4 = phi**2
    m5 = m4*theta_t**2
    m6 = phi*theta_ts
    m7 = m4*theta_s*theta_t
    m8 = phi*theta_ss
    m9 = 2*m1
    m10 = m4*theta_s**2
    X_t = -m0*y + x_t
    Y_t = m0*x + y_t
    X_s = -m1*y + x_s
    Y_s = m1*x + y_s
    X_tt = -m2*y - m3*y_t - m5*x + x_tt
    Y_tt = m2*x + m3*x_t - m5*y + y_tt
    X_ts = -m0*y_s - m1*y_t - m6*y - m7*x + x_ts
    Y_ts = m0*x_s + m1*x_t + m6*x - m7*y + y_ts
    X_ss = -m10*x - m8*y - m9*y_s + x_ss
    Y_ss = -m10*y + m8*x + m9*x_s + y_ss
    det = -X_s*Y_t + X_t*Y_s
    inverse = 1/det
    swell_t = -X_s*Y_tt + X_t*Y_ts - X_ts*Y_t + X_tt*Y_s
    swell_s = -X_s*Y_ts - X_ss*Y_t + X_t*Y_ss + X_ts*Y_s
    ua = X_t*inverse
    ub = X_s*inverse
    va = Y_t*inverse
    vb = Y_s*inverse
    f0 = X_ts - swell_s*ua
    f1 = inverse*va
    f2 = X_tt - swell_t*ua
    f3 = X_ss - swell_s*ub
    f4 = X_ts - swell_t*ub
    f5 = inverse*ua
    f6 = inverse*ub
    f7 = Y_ts - swell_s*va
    f8 = Y_tt - swell_t*va
    f9 = Y_ss - swell_s*vb
    f10 = Y_ts - swell_t*vb
    ua_x = -f0*f1 + f2*inverse*vb
    ub_x = -f1*f3 + f4*inverse*vb
    ua_y = f0*f5 - f2*f6
    ub_y = f3*f5 - f4*f6
    va_x = -f1*f7 + f8*inverse*vb
    vb_x = -f1*f9 + f10*inverse*vb
    va_y = f5*f7 - f6*f8
    vb_y = -f10*f6 + f5*f9
    w0 = a_t*ua + b_t*ub
    w1 = a_s*ua + b_s*ub
    w2 = a_t*va + b_t*vb
    w3 = a_s*va + b_s*vb
    u = a*ua + b*ub
    v = a*va + b*vb
    u_x = a*ua_x + b*ub_x - va*w1 + vb*w0
    u_y = a*ua_y + b*ub_y + ua*w1 - ub*w0
    v_x = a*va_x + b*vb_x - va*w3 + vb*w2
    v_y = a*va_y + b*vb_y + ua*w3 - ub*w2
    z0 = c_t*ua + d_t*ub
    z1 = c_s*ua + d_s*ub
    z2 = c_t*va + d_t*vb
    z3 = c_s*va + d_s*vb
    p = c*ua + d*ub
    q = c*va + d*vb
    p_x = c*ua_x + d*ub_x - va*z1 + vb*z0
    p_y = c*ua_y + d*ub_y + ua*z1 - ub*z0
    q_x = c*va_x + d*vb_x - va*z3 + vb*z2
    q_y = c*va_y + d*vb_y + ua*z3 - ub*z2
    d_q_y = det*v_y
    d_q_x = det*v_x
    d_p_y = det*u_y
    d_p_x = det*u_x
    d_q = det*reynolds*(u*v_x + v*v_y)
    d_p = det*reynolds*(u*u_x + u_y*v)
    d_z3 = -d_q_x*va + d_q_y*ua
    d_z2 = d_q_x*vb - d_q_y*ub
    d_z1 = -d_p_x*va + d_p_y*ua
    d_z0 = d_p_x*vb - d_p_y*ub
    d_v_y = det*(q*reynolds*v + q_y)
    d_v_x = det*(q*reynolds*u + q_x)
    d_u_y = det*(p*reynolds*v + p_y)
    d_u_x = det*(p*reynolds*u + p_x)
    d_v = det*reynolds*(p*u_y + q*v_y)
    d_u = det*reynolds*(p*u_x + q*v_x)
    d_w3 = -d_v_x*va + d_v_y*ua
    d_w2 = d_v_x*vb - d_v_y*ub
    d_w1 = -d_u_x*va + d_u_y*ua
    d_w0 = d_u_x*vb - d_u_y*ub
    d_vb_y = b*d_v_y + d*d_q_y
    d_va_y = a*d_v_y + c*d_q_y
    d_vb_x = b*d_v_x + d*d_q_x
    d_va_x = a*d_v_x + c*d_q_x
    d_ub_y = b*d_u_y + d*d_p_y
    d_ua_y = a*d_u_y + c*d_p_y
    d_ub_x = b*d_u_x + d*d_p_x
    d_ua_x = a*d_u_x + c*d_p_x
    d_f10 = d_vb_x*inverse*vb - d_vb_y*f6
    d_f9 = -d_vb_x*f1 + d_vb_y*f5
    d_f8 = d_va_x*inverse*vb - d_va_y*f6
    d_f7 = -d_va_x*f1 + d_va_y*f5
    d_f6 = -d_ua_y*f2 - d_ub_y*f4 - d_va_y*f8 - d_vb_y*f10
    d_f5 = d_ua_y*f0 + d_ub_y*f3 + d_va_y*f7 + d_vb_y*f9
    d_f4 = d_ub_x*inverse*vb - d_ub_y*f6
    d_f3 = -d_ub_x*f1 + d_ub_y*f5
    d_f2 = d_ua_x*inverse*vb - d_ua_y*f6
    d_f1 = -d_ua_x*f0 - d_ub_x*f3 - d_va_x*f7 - d_vb_x*f9
    d_f0 = -d_ua_x*f1 + d_ua_y*f5
    d_vb = b*d_v + b_s*d_w3 + b_t*d_w2 + d*d_q - d_f10*swell_t - d_f9*swell_s + d_p_x*z0 + d_q_x*z2 + d_s*d_z3 + d_t*d_z2 + d_u_x*w0 + d_ua_x*f2*inverse + d_ub_x*f4*inverse + d_v_x*w2 + d_va_x*f8*inverse + d_vb_x*f10*inverse
    d_va = a*d_v + a_s*d_w3 + a_t*d_w2 + c*d_q + c_s*d_z3 + c_t*d_z2 + d_f1*inverse - d_f7*swell_s - d_f8*swell_t - d_p_x*z1 - d_q_x*z3 - d_u_x*w1 - d_v_x*w3
    d_ub = b*d_u + b_s*d_w1 + b_t*d_w0 + d*d_p - d_f3*swell_s - d_f4*swell_t + d_f6*inverse - d_p_y*z0 - d_q_y*z2 + d_s*d_z1 + d_t*d_z0 - d_u_y*w0 - d_v_y*w2
    d_ua = a*d_u + a_s*d_w1 + a_t*d_w0 + c*d_p + c_s*d_z1 + c_t*d_z0 - d_f0*swell_s - d_f2*swell_t + d_f5*inverse + d_p_y*z1 + d_q_y*z3 + d_u_y*w1 + d_v_y*w3
    d_swell_s = -d_f0*ua - d_f3*ub - d_f7*va - d_f9*vb
    d_swell_t = -d_f10*vb - d_f2*ua - d_f4*ub - d_f8*va
    d_inverse = X_s*d_ub + X_t*d_ua + Y_s*d_vb + Y_t*d_va + d_f1*va + d_f5*ua + d_f6*ub + d_ua_x*f2*vb + d_ub_x*f4*vb + d_va_x*f8*vb + d_vb_x*f10*vb
    d_det = -d_inverse/det**2 + p_x*u_x + p_y*u_y + q_x*v_x + q_y*v_y + reynolds*(p*(u*u_x + u_y*v) + q*(u*v_x + v*v_y))
    d_Y_ss = X_t*d_swell_s + d_f9
    d_X_ss = -Y_t*d_swell_s + d_f3
    d_Y_ts = -X_s*d_swell_s + X_t*d_swell_t + d_f10 + d_f7
    d_X_ts = Y_s*d_swell_s - Y_t*d_swell_t + d_f0 + d_f4
    d_Y_tt = -X_s*d_swell_t + d_f8
    d_X_tt = Y_s*d_swell_t + d_f2
    d_Y_s = X_t*d_det + X_ts*d_swell_s + X_tt*d_swell_t + d_vb*inverse
    d_X_s = -Y_t*d_det - Y_ts*d_swell_s - Y_tt*d_swell_t + d_ub*inverse
    d_Y_t = -X_s*d_det - X_ss*d_swell_s - X_ts*d_swell_t + d_va*inverse
    d_X_t = Y_s*d_det + Y_ss*d_swell_s + Y_ts*d_swell_t + d_ua*inverse
    d_m10 = -d_X_ss*x - d_Y_ss*y
    d_m9 = -d_X_ss*y_s + d_Y_ss*x_s
    d_m8 = -d_X_ss*y + d_Y_ss*x
    d_m7 = -d_X_ts*x - d_Y_ts*y
    d_m6 = -d_X_ts*y + d_Y_ts*x
    d_m5 = -d_X_tt*x - d_Y_tt*y
    d_m4 = d_m10*theta_s**2 + d_m5*theta_t**2 + d_m7*theta_s*theta_t
    d_m3 = -d_X_tt*y_t + d_Y_tt*x_t
    d_m2 = -d_X_tt*y + d_Y_tt*x
    d_m1 = -d_X_s*y - d_X_ts*y_t + d_Y_s*x + d_Y_ts*x_t + 2*d_m9
    d_m0 = -d_X_t*y - d_X_ts*y_s + d_Y_t*x + d_Y_ts*x_s + 2*d_m3
    return -d_X_ss*m10 - d_X_ts*m7 - d_X_tt*m5 + d_Y_s*m1 + d_Y_ss*m8 + d_Y_t*m0 + d_Y_ts*m6 + d_Y_tt*m2, -d_X_s*m1 - d_X_ss*m8 - d_X_t*m0 - d_X_ts*m6 - d_X_tt*m2 - d_Y_ss*m10 - d_Y_ts*m7 - d_Y_tt*m5, d_X_t + d_Y_ts*m1 + d_Y_tt*m3, -d_X_ts*m1 - d_X_tt*m3 + d_Y_t, d_X_s + d_Y_ss*m9 + d_Y_ts*m0, -d_X_ss*m9 - d_X_ts*m0 + d_Y_s, d_X_tt, d_Y_tt, d_X_ts, d_Y_ts, d_X_ss, d_Y_ss, d_m0*theta_t + d_m1*theta_s + d_m2*theta_tt + 2*d_m4*phi + d_m6*theta_ts + d_m8*theta_ss, det*(p*(u*u_x + u_y*v) + q*(u*v_x + v*v_y))
